"""The summary for a paper: a row for each algorithm, with chosen columns, for all problems or for subsets."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from ...results.analysis.brackets import SHIFTS, brackets, by_instance, subsets
from ...results.analysis.columns import SOLVED_BY_ALL, Column
from ...results.analysis.derived_profiles import breakdown
from ...results.analysis.pairs import pairwise
from ...results.analysis.profile import Profile
from ...results.analysis.solves import solves_of
from ...results.errors import ResultsError
from ..model import View
from ..summary import counted, mean_convention, unattempted
from ..table import Percent, Ratio, Table, ratio_of, show, span
from ._columns import as_cell, chosen_columns, heading, repetition_notes, with_best
from ._searches import are_variants, instance_words, timed_solves, untraced, upper_bounds
from .brackets import RELATIVE, RULE, charge
from .residuals import measures

_OF_THE_RANKING = ("wins", "within", "rho", "interval", "failures")
_MEANS = ("mean", "shifted_geomean")
_STATISTICS = {"geomean": "geometric mean", "min": "least", "max": "largest"}
#: The name of a column, what people read, and a cell for each algorithm.
_Filled = tuple[str, str, list[object]]


def build(profile: Profile, columns: str | None = None, by: str | None = None) -> View:
    results = profile.results
    names = chosen_columns("solved,wins,within:2,mean,relative" if columns is None else columns)
    notes, labels = [], {}
    if "brackets" in names:
        if wrong := [name for name in names if name.partition(":")[0] in _OF_THE_RANKING] + ["--by"] * bool(
            by
        ):
            raise ResultsError(
                f"{wrong[0]} belongs to the ranking over problems, and cannot go with brackets"
            )
        source = _Solves(profile, timed_solves(profile, "time brackets")[0])
        keys, groups = ["subset", "instances"], dict(_brackets(source, names))
        labels["instances"] = source.counted
        notes += [f"Geometric means, {SHIFTS}, with {charge(profile)} for what is not solved.", RULE]
        notes += ["Nodes are counted where all solved."] * ("nodes" in source.solves)
        title = f"Time brackets of {counted(len(profile.values), 'problem')}"
    else:
        source, keys = _Solves(profile, None), [results.attribute(by), "problems"] if by else []
        parts = breakdown(profile, by) if by else {"": profile}
        groups = {
            (name.partition(": ")[2], len(part.values))[: len(keys)]: (
                part.algorithms,
                list(_ranking(part, source, names)),
            )
            for name, part in parts.items()
        }
        notes += _ranking_notes(profile, names)
        title = f"{counted(len(profile.values), 'problem')}, by {results.label}"
    rows = [
        [*key, *row]
        for key, (algorithms, filled) in groups.items()
        for row in zip(algorithms, *(cells for _, _, cells in filled), strict=True)
    ]
    filled = next(iter(groups.values()))[1]
    labels |= {name: label for name, label, _ in filled}
    header = [*keys, "algorithm", *(name for name, _, _ in filled)]
    table = Table(header, rows, title, [*notes, *source.notes()], len(keys), labels=labels)
    return View("summary", "Summary", "", table)


class _Solves:
    """The solves behind a profile, and the columns that have been asked of them."""

    def __init__(self, profile: Profile, solves: pd.DataFrame | None) -> None:
        self.profile, self._given = profile, solves
        self._columns: dict[str, Column] = {}

    @cached_property
    def solves(self) -> pd.DataFrame:
        return solves_of(self.profile) if self._given is None else self._given

    @property
    def counted(self) -> str:
        return instance_words(self.solves)

    def filled(self, typed: str, chosen: pd.Series, algorithms: list[str]) -> _Filled:
        results = self.profile.results
        if typed not in self._columns:
            self._columns[typed] = Column.of(self.solves, typed, measures(results))
        column = self._columns[typed]
        cells = [as_cell(column.name, value) for value in column.summed_up(chosen).reindex(algorithms)]
        label = f"{column.statistic} " * (typed != column.name) + heading(results, column.name)
        return typed, label, with_best(cells, column.name)

    def notes(self) -> Iterator[str]:
        yield from repetition_notes(self.profile.results) if self._columns else ()
        for column in self._columns.values():
            statistic = _STATISTICS.get(column.statistic, column.statistic)
            statistic += f", shifted by {show(column.shift)}," * (column.statistic == "geomean")
            name = column.name.replace("_", " ")
            count = f"{column.values.notna().any(axis=1).sum():,} " * (column.over == SOLVED_BY_ALL)
            yield f"{name[:1].upper()}{name[1:]}: the {statistic} over the {count}{self.counted} {column.over}."
            if column.name in ("primal_integral", "first_solution_time"):
                yield from upper_bounds(untraced(self.solves))


def _ranking(part: Profile, source: _Solves, names: list[str]) -> Iterator[_Filled]:
    """The columns over the problems of one part of the profile."""
    summary, results = part.summary(()), part.results
    for typed in names:
        name, _, tau = typed.partition(":")
        if typed in ("solved", "wins"):
            yield typed, typed, with_best(summary[typed].tolist(), most=True)
        elif name in ("within", "rho"):
            shares = part.rho(factor := _factor(tau or "2"))
            yield (
                f"within {factor:g}×",
                f"within {factor:g}×",
                with_best(list(map(Percent, shares)), most=True),
            )
        elif typed in (*_MEANS, results.cost):
            key = "shifted geomean" if typed in _MEANS else typed
            yield (
                key,
                f"mean {heading(results, results.cost)}",
                with_best(summary["shifted_geomean"].tolist()),
            )
        elif typed == "relative":
            yield typed, typed, with_best(list(map(Ratio, summary[typed])))
        elif typed == "interval":
            pairs = pairwise(part).head(len(summary) - 1)
            yield "95% interval", "95% interval", [None, *map(span, pairs["low"], pairs["high"])]
        elif typed == "failures":
            own = replace(
                results,
                cells=results.cells[results.cells["problem"].isin(part.costs.index)],
                costs=results.costs.loc[part.costs.index],
            )
            counts = own.failures().reindex(
                index=part.algorithms, columns=results.failures().columns, fill_value=0
            )
            yield from ((status, status.replace("_", " "), counts[status].tolist()) for status in counts)
        else:
            instances = by_instance(source.solves, "status").index
            chosen = pd.Series(instances.get_level_values(0).isin(part.costs.index), instances)
            yield source.filled(typed, chosen, part.algorithms)


def _ranking_notes(profile: Profile, names: list[str]) -> Iterator[str]:
    if {*_MEANS, profile.results.cost, "relative", "interval"} & set(names):
        yield mean_convention(profile)
    yield from unattempted(profile) if "failures" not in names else ()
    if "interval" in names:
        yield "The interval is of the ratio to the first, corrected for all pairs. If it holds 1, no order is shown."
    if instance_words(profile.results.run_cells) == "instances":
        yield "A problem counts with the median of its seeds, and as solved only if it is under all."
        yield "An instance is a problem under one seed."


def _brackets(
    source: _Solves, names: list[str]
) -> Iterator[tuple[tuple[object, ...], tuple[list[str], list[_Filled]]]]:
    """For each bracket, its name and size, and its algorithms and columns."""
    solves, limit = source.solves, source.profile.results.limit or math.inf
    chosen = subsets(solves, limit, with_affected=are_variants(solves))
    further = [
        name for name in names if name not in ("brackets", "solved", "time", "relative", "nodes", *_MEANS)
    ]
    for name, part in brackets(solves, limit, with_affected=are_variants(solves)).groupby(
        "subset", sort=False
    ):
        algorithms, least = list(part["algorithm"]), part["time"].min()
        filled: list[_Filled] = [
            ("solved", f"{source.counted} solved", with_best(part["solved"].tolist(), most=True)),
            ("time (s)", "time (s)", with_best(part["time"].tolist())),
            ("relative", RELATIVE, with_best([ratio_of(time, least) for time in part["time"]])),
            *[("nodes", "nodes", with_best(part["nodes"].tolist()))] * ("nodes" in solves),
            *(source.filled(typed, chosen[name], algorithms) for typed in further),
        ]
        yield (name, int(chosen[name].sum())), (algorithms, filled)


def _factor(typed: str) -> float:
    try:
        factor = float(typed)
    except ValueError:
        factor = np.nan
    if not factor >= 1:
        raise ResultsError(f"within:{typed} needs a ratio to the best cost of at least 1, as in within:2")
    return factor
