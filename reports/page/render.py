"""Fill the page's template with the data, the scripts and Plotly."""

from collections.abc import Sequence
from importlib.resources import files
from typing import Any

import numpy as np
import pandas as pd

from ...results.analysis.curves import SLACK, Curves
from ...results.analysis.derived_profiles import groups
from ...results.analysis.profile import Profile
from ...results.analysis.scaling import Scaling
from ...results.table import MISSING, PENDING, Results
from ..analyses import Analysis, budget, further_analyses, groupings, performance
from ..panels import fitted_line, scaling_label
from ..render.look import Look
from ..render.pens import FAINT, MARKERS
from ..summary import (
    cautions,
    conflict_table,
    conventions,
    failure_list,
    failure_table,
    headline,
    lead,
    provenance_table,
    ranking_table,
)
from ..templates import render_template
from .histories import convergence_data, history_views

_SCRIPTS = ("profile.js", "table.js", "plot.js", "page.js")


def render_page(
    profiles: Sequence[Profile], title: str, look: Look | None = None, levels: Sequence[str] = ()
) -> str:
    """The page for one set of results, with a profile for each cost. The first sets the order.

    `levels` names the tolerance of each profile, if they differ in it.
    """
    from plotly.offline import get_plotlyjs

    profile, results = profiles[0], profiles[0].results
    look = look or Look()
    analyses = further_analyses(profile)
    problems, algorithms = profile.costs.index, profile.algorithms
    views = [_view(performance(each), profile) for each in profiles]
    views += [_view(budget(each), profile) for each in profiles]
    views += [_view(each, profile) for each in analyses if each.name == "accuracy"]
    views += history_views(profile)
    for view, each in zip(views, 2 * list(profiles), strict=False):
        place = profiles.index(each)
        name = ", ".join(filter(None, [each.results.cost, *levels[place : place + 1]]))
        view |= {"title": f"{view['title']}: {name}", "cost": place}
    fitted = next((each.drawing for each in analyses if isinstance(each.drawing, Scaling)), None)
    data = {
        "problems": list(problems),
        "algorithms": algorithms,
        "costs": [_costs(each, profile) for each in profiles],
        "views": views,
        "groups": [_group(results, name, problems) for name in groupings(results)],
        "failures": failure_list(results).rows,
        "scaling": _scaling(fitted, algorithms, look) if fitted else None,
        "convergence": convergence_data(profile),
        "slack": SLACK,
        "pens": [
            {"color": pen.colour, "dashes": pen.dashes, "marker": MARKERS.get(pen.marker, ("",))[-1]}
            for pen in look.pens(algorithms).values()
        ],
        "faint": FAINT,
        "named": len(look.named(algorithms)),
    }
    folder = files(__package__)
    return render_template(
        "page/page.html.j2",
        title=title,
        headline=headline(profile),
        ranking=ranking_table(profile),
        cautions=cautions(results, profile),
        conflicts=conflict_table(results),
        notes=(*results.readings, *results.notes),
        failures=failure_table(results),
        analyses=[each for each in analyses if each.table and not isinstance(each.drawing, Curves)],
        provenance=provenance_table(results),
        data=data,
        css=(folder / "page.css").read_text("utf-8"),
        scripts=[get_plotlyjs(), *((folder / name).read_text("utf-8") for name in _SCRIPTS)],
    )


def _matrix(values: pd.DataFrame, like: Profile, absent: object = None) -> list[list[Any]]:
    """A list for each algorithm, with null for a failure."""
    aligned = values.reindex(index=like.costs.index, columns=like.algorithms).to_numpy().T
    cells = aligned.astype(object)
    cells[np.isinf(aligned)], cells[np.isnan(aligned)] = None, absent
    return list(cells.tolist())


def _costs(profile: Profile, like: Profile) -> dict[str, Any]:
    results = profile.results
    unsolved = results.cells[np.isinf(results.cells["cost"]) | (results.cells["status"] == PENDING)]
    places = zip(
        pd.Index(like.algorithms).get_indexer(unsolved["algorithm"]).tolist(),
        like.costs.index.get_indexer(unsolved["problem"]).tolist(),
        strict=True,
    )
    ranges = None
    if noise := profile.noise:
        ends = (
            pd.DataFrame(end, profile.costs.index, profile.costs.columns) for end in (noise.low, noise.high)
        )
        ranges = [_matrix(end, like) for end in ends]
    return {
        "name": results.cost,
        "ranges": ranges,
        "lead": lead(profile),
        "values": _matrix(results.costs, like),
        "statuses": {f"{a},{p}": status for (a, p), status in zip(places, unsolved["status"], strict=True)},
        "missing": MISSING,
        "floor": profile.floor,
        "shift": profile.shift,
        "penalty": profile.penalty,
        "conventions": conventions(profile),
    }


def _view(analysis: Analysis, like: Profile) -> dict[str, Any]:
    """Ratios and budgets are computed in the browser. Other curves bring their values, false where left out."""
    curves = analysis.drawing
    assert isinstance(curves, Curves)
    return {
        "kind": analysis.name,
        "title": analysis.title,
        "explanation": analysis.explanation,
        "xLabel": curves.x_label,
        "yLabel": curves.y_label,
        "cost": 0,
        "values": None if analysis.name in ("profile", "budget") else _matrix(curves.values, like, False),
    }


def _group(results: Results, name: str, problems: pd.Index) -> dict[str, Any]:
    labels = groups(results, name).loc[problems].cat
    return {"name": name, "labels": list(labels.categories), "members": labels.codes.tolist()}


def _scaling(fitted: Scaling, algorithms: list[str], look: Look) -> dict[str, Any]:
    lines = []
    for name in look.named(algorithms):
        medians = fitted.medians[name].dropna()
        points = [medians.index.tolist(), medians.tolist()]
        lines.append(
            {"label": scaling_label(fitted, name, look), "points": points, "fit": fitted_line(fitted, name)}
        )
    return {"xLabel": fitted.size, "yLabel": fitted.cost, "lines": lines}
