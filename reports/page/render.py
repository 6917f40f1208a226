"""The report as one HTML file that works offline."""

import json
import re
from collections.abc import Sequence
from importlib.resources import files
from typing import Any

from ...results.analysis.derived_profiles import groups
from ...results.analysis.pairs import FEWEST_PROBLEMS
from ...results.analysis.profile import Profile
from ..render.escape import for_latex
from ..render.look import Look
from ..summary import MOST_PAIRED, headline, lead, ranking_table
from ..templates import render_template
from ..views.groups import groupings
from .choices import pack_tolerances
from .packing import pack_pen

_SHARED_SCRIPTS = ("elements.js", "address.js", "analysis.js", "table.js", "plot.js", "section.js")
#: A table's algorithms are named "solver (setting)" where it has several settings.
_SETTING = re.compile(r".+ \(([^()]+)\)")


def render_page(profile: Profile, title: str, look: Look | None = None) -> str:
    """The page that opens on `profile`. If that is of runs, it offers their other tolerances, criteria and costs."""
    results, names = profile.results, profile.algorithms
    look = look if look and look.roster else (look or Look()).for_results(results)
    tolerances = pack_tolerances(profile)
    data = {
        "title": title,
        "problems": list(profile.costs.index),
        "algorithms": names,
        "tolerances": tolerances,
        "settings": [_pack_setting(name, members, look) for name, members in _settings(names).items()],
        "groups": [_pack_group(profile, name) for name in groupings(results)],
        "named": [len(look.named(names[:count])) for count in range(len(names) + 1)],
        "pending": results.pending,
        "mostPaired": MOST_PAIRED,
        "fewestProblems": FEWEST_PROBLEMS,
    }
    return fill_page(
        "page/page.html.j2",
        ("selection.js", "wording.js", "views.js", "page.js"),
        data,
        title=title,
        headline=headline(profile),
        certainty=lead(profile),
        verdicts=tolerances[0]["criteria"][0],
        ranking=ranking_table(profile),
    )


def fill_page(template: str, scripts: Sequence[str], data: dict[str, Any], **values: object) -> str:
    """A template that extends base.html.j2, with its data, the style, Plotly, the shared scripts and its own."""
    from plotly.offline import get_plotlyjs

    folder = files(__package__)
    own = [(folder / name).read_text("utf-8") for name in (*_SHARED_SCRIPTS, *scripts)]
    letters = set(json.dumps(data, ensure_ascii=False)).union(*own, map(chr, range(32)))
    latex = {letter: spelt for letter in sorted(letters) if (spelt := for_latex(letter)) != letter}
    css = (folder / "page.css").read_text("utf-8")
    return render_template(
        template, data=data | {"latex": latex}, css=css, scripts=[get_plotlyjs(), *own], **values
    )


def _settings(names: list[str]) -> dict[str, list[str]]:
    """The algorithms of each setting that several share, after all of them under the name ""."""
    members: dict[str, list[str]] = {}
    for name in names:
        if found := _SETTING.fullmatch(name):
            members.setdefault(found[1], []).append(name)
    return {"": names} | {name: own for name, own in sorted(members.items()) if 1 < len(own) < len(names)}


def _pack_setting(name: str, members: list[str], look: Look) -> dict[str, Any]:
    """The pens are chosen among the setting's algorithms, and its leaders' among themselves, so that they differ."""
    pens = look.pens(members) | look.pens(look.named(members))
    return {"name": name, "pens": [[member, pack_pen(pen)] for member, pen in pens.items()]}


def _pack_group(profile: Profile, name: str) -> dict[str, Any]:
    labels = groups(profile.results, name).loc[profile.costs.index].cat
    return {"name": name, "labels": list(labels.categories), "members": labels.codes.tolist()}
