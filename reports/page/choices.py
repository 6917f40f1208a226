"""What a reader can choose on the page: each tolerance, with its criteria and its costs.

A cost is sent for every solve, and each criterion says which solves count. So the data grow with the sum of the
criteria and the costs, and not with their product.
"""

import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...results.analysis.brackets import by_instance
from ...results.analysis.data_profiles import history_profile
from ...results.analysis.histories import accuracies, work_unit
from ...results.analysis.means import terms_of_mean
from ...results.analysis.noise import measure_noise
from ...results.analysis.profile import Profile, performance_profile
from ...results.analysis.solves import numbers, solves_of
from ...results.errors import ResultsError
from ...results.reading.sources import read_results
from ...results.store.database import FILE_NAME
from ...results.store.run import Run, open_run
from ...results.table import CONFIRMED, MISSING, PENDING, Results
from .. import views
from ..summary import cautions, conflict_table, criterion
from ..views.convergence import convergence_curves
from .packing import pack_numbers, pack_table, pack_view
from .reasons import reason_for

#: The kinds of view that the page's scripts compute for themselves.
_IN_THE_BROWSER = (
    "performance",
    "budget",
    "counted",
    "conflicts",
    "pairs",
    "nested",
    "groups",
    "failures",
    "scatter",
)
#: The costs that may have a limit, or several samples for each solve.
_CLOCKS = ("time", "cpu_time", "solve_time")
#: The numbers that identify a solve or describe its answer, and so are no costs.
_NO_COST = re.compile(
    r"seed|tolerance|sitting|bound|best_known|.*_value|.*(objective|residual|violation|error|gap|:).*"
)
_KEYS = ["problem", "algorithm"]
#: The points of all convergence curves together, and the fewest and the most of one.
_POINTS, _FEWEST_POINTS, _MOST_POINTS = 60_000, 10, 300


def pack_tolerances(profile: Profile) -> list[dict[str, Any]]:
    """An entry for each tolerance, that of `profile` first. Results that are not of runs have only one."""
    results = profile.results
    if results.origin is None or len(results.runs) < len(results.sources):
        verdicts = _pack_verdicts(results, profile, "")
        cost = {
            "name": results.cost,
            "label": results.label,
            **_pack_cost(results.costs, results.samples, profile),
        }
        costs = [cost | _limits(results) | _given_terms(profile)]
        return [_pack_tolerance("", [verdicts], costs, profile, profile)]
    sources, options = list(map(_opened, results.origin[0])), dict(results.origin[1])
    where, own = dict(options.get("where") or {}), results.runs[0].plan.get("tolerance")
    levels: list[float] = next(
        (source.plan.get("tolerances", []) for source in sources if isinstance(source, Run)), []
    )
    packed = []
    if len(levels) > 1 and own in levels and "tolerance" not in map(str.casefold, where):
        for level in sorted(levels, key=lambda level: level != own):
            reader = _Reader(sources, options | {"where": where | {"tolerance": level}}, profile)
            with suppress(ResultsError):  # Another of the runs lacks this tolerance.
                packed.append(reader.pack(f"{level:g}", is_first=level == own))
    return packed or [_Reader(sources, options, profile).pack("", is_first=True)]


def _opened(source: Any) -> Any:
    """A run's folder is opened once for all readings."""
    is_run = isinstance(source, str | os.PathLike) and Path(source, FILE_NAME).is_file()
    return open_run(source) if is_run else source


@dataclass(frozen=True)
class _Reader:
    """Reads the runs behind a page's profile again, at one tolerance."""

    sources: list[Any]
    options: dict[str, Any]
    page: Profile

    def read(self, **changes: Any) -> Results:
        results = read_results(*self.sources, **(self.options | changes))
        labels = {
            old: new for old, new in zip(results.roster, self.page.results.roster, strict=True) if old != new
        }
        return results.renamed(labels) if labels else results

    def pack(self, name: str, is_first: bool) -> dict[str, Any]:
        page, terms = self.page, _given_terms(self.page)
        own = page.results if is_first and not name else self.read()
        profile = page if is_first else self._ranked(own, terms)
        # Every success has a time, whereas it may lack another cost.
        by_time = {} if own.cost == "time" or self.options.get("fail_at") else {"cost": "time"}
        first, *others = _criteria(own)
        timed = self.read(**by_time) if by_time else own
        verdicts = [_pack_verdicts(timed, page, first)]
        for other in others:
            with suppress(ResultsError):
                verdicts.append(_pack_verdicts(self.read(criterion=other, **by_time), page, other))
        return _pack_tolerance(name, verdicts, list(self._costs(own, timed, terms)), profile, page)

    def _ranked(self, results: Results, terms: dict[str, float]) -> Profile:
        profile = performance_profile(results, floor=terms.get("floor"), shift=terms.get("shift"))
        algorithms = [name for name in profile.algorithms if name in self.page.costs]
        return profile.among(algorithms, profile.costs.index.intersection(self.page.costs.index))

    def _costs(self, own: Results, timed: Results, terms: dict[str, float]) -> Iterator[dict[str, Any]]:
        """Each cost of every solve, whatever its status, as the median over the seeds."""
        solves = own.solves
        amounts = {name: numbers(solves, name) for name in _cost_names(own)}
        medians = pd.DataFrame(amounts).groupby([solves["problem"], solves["algorithm"]]).median()
        for name in amounts:
            read = {timed.cost: timed, own.cost: own}.get(name)
            if read is None and name in _CLOCKS:
                with suppress(ResultsError):
                    read = self.read(cost=name, fail_at=None, criterion=None)
            # Seeds are a cell's samples, and one that this criterion refuses may count under another.
            seeds = solves[_KEYS].assign(cost=amounts[name])[solves.duplicated(_KEYS, keep=False)].dropna()
            samples = seeds if len(seeds) or read is None else read.samples
            packed = _pack_cost(medians[name].unstack(), samples, self.page) | _limits(read)
            yield {
                "name": name,
                "label": own.with_unit(name),
                **packed,
                **(terms if name == own.cost else {}),
            }


def _criteria(results: Results) -> list[str]:
    """The criteria by which all the runs can be judged, after the one that they are judged by now."""
    names = {run.criterion.name for run in results.runs}
    shared = [name for name in results.runs[0].criteria if all(name in run.criteria for run in results.runs)]
    return list(dict.fromkeys([names.pop() if len(names) == 1 else "as stored", *shared]))


def _cost_names(results: Results) -> list[str]:
    """The present cost, those that the suites name, the times, and then every other amount that was stored."""
    solves = results.solves
    measures = tuple(f"{name}_" for run in results.runs for name in run.criteria)
    taken = {name for run in results.runs for name in run.problems}
    stored = [
        name
        for name, values in solves.select_dtypes("number").items()
        if name not in taken and not name.startswith(measures) and not _NO_COST.fullmatch(name)
        if values.max() > 0 and values.min() >= 0
    ]
    planned = [name for run in results.runs for name in run.plan.get("costs", ()) if name in solves]
    stored.sort(key=lambda name: not name.endswith("time"))
    return list(dict.fromkeys([results.cost, *planned, *stored]))


def _given_terms(profile: Profile) -> dict[str, float]:
    """The floor and the shift, if the user chose them. Otherwise they follow from whatever is selected."""
    costs = profile.results.costs.reindex(index=profile.costs.index, columns=profile.algorithms).fillna(
        math.inf
    )
    usual = {"floor": terms_of_mean(costs, None)[1], "shift": terms_of_mean(costs, None, profile.floor)[2]}
    return {name: getattr(profile, name) for name in usual if getattr(profile, name) != usual[name]}


def _pack(frame: pd.DataFrame, page: Profile) -> str:
    """A column for each algorithm of the page, one after the other."""
    return pack_numbers(frame.reindex(index=page.costs.index, columns=page.algorithms).to_numpy(float).T)


def _pack_cost(values: pd.DataFrame, samples: pd.DataFrame, page: Profile) -> dict[str, Any]:
    """The values, and the noise that their samples show."""
    packed = {"values": _pack(values, page)}
    costs, floor, *_ = terms_of_mean(values.fillna(math.inf), None)
    if noise := measure_noise(costs, samples, floor, costs.columns):
        for name in ("low", "high", "error"):
            packed[name] = _pack(pd.DataFrame(getattr(noise, name), costs.index, costs.columns), page)
    return packed


def _limits(results: Results | None) -> dict[str, Any]:
    if results is None:
        return {}
    return {"limit": results.limit and max(results.limit, results.timed_out), "timedOut": results.timed_out}


def _pack_verdicts(results: Results, page: Profile, name: str) -> dict[str, Any]:
    """`failures` has the algorithm, the problem, the status and the reason of each cell that is not a success."""
    problems, algorithms, ranked = page.costs.index, pd.Index(page.algorithms), results.finished().costs
    cells = results.cells
    failed = cells[np.isinf(cells["cost"]) & ~cells["status"].isin([PENDING, MISSING])]
    failed = failed[failed["problem"].isin(problems) & failed["algorithm"].isin(algorithms)]
    places = (
        algorithms.get_indexer(failed["algorithm"]).tolist(),
        problems.get_indexer(failed["problem"]).tolist(),
    )
    return {
        "name": name,
        "sentences": criterion(results),
        "cautions": cautions(results, page if results.pending == page.results.pending else None),
        "notes": [*results.readings, *results.notes],
        "conflicts": pack_table(conflict_table(results)),
        "algorithms": np.flatnonzero(algorithms.isin(ranked.columns)).tolist(),
        "problems": np.flatnonzero(problems.isin(ranked.index)).tolist(),
        "failures": [
            [a, p, cell["status"], reason_for(cell, results)]
            for a, p, cell in zip(*places, failed.to_dict("records"), strict=True)
        ],
    }


def _pack_tolerance(
    name: str, criteria: list[dict[str, Any]], costs: list[dict[str, Any]], profile: Profile, page: Profile
) -> dict[str, Any]:
    built = views.reported(profile, skip=_IN_THE_BROWSER)
    solves = profile.results.solves
    return {
        "name": name,
        "criteria": criteria,
        "costs": [*costs, *_costs_to_an_accuracy(profile, page)],
        "seeds": solves["seed"].nunique() if "seed" in solves else 1,
        "views": [pack_view(view, page.costs.index) for view in built],
        "searches": _pack_searches(profile, page) if any(view.name == "brackets" for view in built) else None,
        "convergence": _pack_convergence(profile),
    }


def _costs_to_an_accuracy(profile: Profile, page: Profile) -> Iterator[dict[str, Any]]:
    """The work that each history needed, with a row for each problem and seed."""
    with suppress(ResultsError):
        for level in accuracies(profile) if work_unit(profile) else ():
            work = history_profile(profile, level).results.costs
            problems, name = work.index.get_level_values(0), f"{work_unit(profile)} to accuracy {level:g}"
            sizes = pd.to_numeric(
                profile.results.problems.reindex(problems, columns=["n"])["n"], errors="coerce"
            )
            yield {
                "name": name,
                "label": name,
                "accuracy": f"{level:g}",
                "unit": work_unit(profile),
                "values": pack_numbers(work.reindex(columns=page.algorithms).to_numpy(float).T),
                "rows": page.costs.index.get_indexer(problems).tolist(),
                "seeds": work.index.get_level_values(1).tolist() if work.index.nlevels > 1 else None,
                "sizes": sizes.tolist() if (sizes >= 0).all() else None,
            }


def _pack_searches(profile: Profile, page: Profile) -> dict[str, Any]:
    """What the time brackets are made of, with a row for each problem and seed."""
    solves = solves_of(profile)
    statuses = by_instance(solves, "status")
    frames = {name: by_instance(solves, name) for name in ("time", "nodes", "iterations")}
    frames["solved"] = statuses.isin(CONFIRMED)
    return {
        "rows": page.costs.index.get_indexer(statuses.index.get_level_values(0)).tolist(),
        "algorithms": list(statuses.columns),
        "limit": profile.results.limit,
        **{name: pack_numbers(frame.to_numpy(float).T) for name, frame in frames.items()},
    }


def _pack_convergence(profile: Profile) -> dict[str, Any] | None:
    """For each problem, each algorithm's name with its x and y. Long lines are thinned to keep the page small."""
    try:
        found, explanation = convergence_curves(profile)
    except ResultsError:
        return None
    most = int(
        np.clip(_POINTS // sum(len(each.lines) for each in found.values()), _FEWEST_POINTS, _MOST_POINTS)
    )
    first = next(iter(found.values()))
    return {
        "x": {"label": first.x_label, "low": 0},
        "y": {"label": first.y_label, "scale": "log"},
        "explanation": explanation,
        "problems": [
            [problem, [[name, *map(pack_numbers, each.thinned(name, most))] for name in each.lines]]
            for problem, each in found.items()
        ],
    }
