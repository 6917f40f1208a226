"""The appendix of a paper: problems by algorithms, with the best in bold and the failures marked."""

import math
from collections.abc import Iterable

import numpy as np
import pandas as pd

from ...results.analysis.profile import Profile
from ...results.analysis.solves import numbers, solves_of
from ...results.table import MISSING
from ..model import View
from ..summary import counted
from ..table import Marked, Table
from ._columns import as_cell, chosen_columns, heading, repetition_notes, with_best
from ._searches import instance_words

_SHORT = {"iterations": "iter.", "evaluations": "eval."}
_KEYS = ["problem", "algorithm"]
#: A failure may be the best in these, since they measure what it did reach.
_OF_ANY_SOLVE = ("gap", "primal_gap", "primal_integral", "first_solution_time")


def build(profile: Profile, columns: str | None = None) -> View:
    results, problems, algorithms = profile.results, profile.costs.index, profile.algorithms
    names = chosen_columns(results.cost if columns is None else columns)
    attributes = [name for name in names if name in results.problems and name != results.cost]
    names = [name for name in names if name not in attributes] or [results.cost]

    def wide(values: pd.Series) -> pd.DataFrame:
        return values.unstack().reindex(index=problems, columns=algorithms)

    cells = results.cells.astype(dict.fromkeys([*_KEYS, "status"], object)).set_index(_KEYS)
    failed = np.isinf(profile.costs)
    statuses = wide(cells["status"]).fillna(MISSING)
    marks = _marks(statuses.where(failed).stack().dropna().unique())
    marked = statuses.where(failed).map(lambda status: marks.get(status, "")).to_numpy()
    solves, blocks = solves_of(profile), []
    for name in names:
        if (
            name != results.cost
            and name in cells
            and not pd.api.types.is_numeric_dtype(cells[name])
            and numbers(solves, name).isna().all()
        ):
            texts = statuses if name == "status" else wide(cells[name].astype(object))
            blocks.append(texts.where(texts.notna(), None).to_numpy().tolist())
            continue
        if name == results.cost:
            values = results.costs.loc[problems, algorithms]
        else:
            values = wide(numbers(solves, name).groupby([solves[key] for key in _KEYS]).median())
        # The cost of a failure gives way to its mark. Without the cost, the first column has the mark too.
        has_marks = name == (results.cost if results.cost in names else names[0]) and "status" not in names
        blocks.append(
            [
                _row(name, own, signs, name == results.cost, has_marks)
                for own, signs in zip(values.to_numpy(float), marked, strict=True)
            ]
        )
    described = results.problems.loc[problems, attributes].astype(object)
    rows = [
        [problem, *about, *(cell for own in zip(*parts, strict=True) for cell in own)]
        for problem, about, *parts in zip(
            problems, described.where(described.notna(), None).to_numpy().tolist(), *blocks, strict=True
        )
    ]
    keys = ["problem", *attributes]
    header = [*keys, *(algorithms if len(names) == 1 else names * len(algorithms))]
    spans = [*[""] * len(keys), *(each for each in algorithms for _ in names)] if len(names) > 1 else []
    labels = {name: _SHORT.get(name) or heading(results, name) for name in names if spans}
    notes = ["The best of each problem is in bold."] * (len(algorithms) > 1)
    notes += ["Values are medians over the seeds, and a failure under one seed is marked."] * (
        instance_words(solves) == "instances"
    )
    notes += repetition_notes(results) * (names != [results.cost])
    what = ", ".join(heading(results, name) for name in names)
    title = f"{what[:1].upper()}{what[1:]} on each of {counted(len(problems), 'problem')}"
    explained = {} if "status" in names else {mark: status for status, mark in marks.items()}
    return View(
        "problems", "Each problem", "", Table(header, rows, title, notes, 0, spans, labels, explained)
    )


def _row(name: str, values: np.ndarray, marks: np.ndarray, is_cost: bool, has_marks: bool) -> list[object]:
    """One problem's cells in one column."""
    cells = [None if is_cost and math.isinf(value) else as_cell(name, value) for value in values.tolist()]
    competing = [
        cell if name in _OF_ANY_SOLVE or not mark else None for cell, mark in zip(cells, marks, strict=True)
    ]
    return [
        Marked(cell, isinstance(ranked, Marked), mark * has_marks)
        for cell, ranked, mark in zip(cells, with_best(competing, name), marks, strict=True)
    ]


def _marks(statuses: Iterable[str]) -> dict[str, str]:
    """For each status its initials, or as many of its letters as tell it from the others."""
    words = {
        status: "".join(c if c.isascii() and c.isalnum() else " " for c in status.upper()).split() or ["F"]
        for status in statuses
    }
    marks: dict[str, str] = {}
    for status, own in words.items():
        others = [" ".join(each) for name, each in words.items() if name != status and len(each) == 1]
        length = next(
            (k for k in range(1, 5) if not any(other.startswith(own[0][:k]) for other in others)), 4
        )
        mark = "".join(word[0] for word in own[:3]) if len(own) > 1 else own[0][:length]
        marks[status] = mark if mark not in marks.values() else f"{mark}{len(marks)}"
    return dict(sorted(marks.items()))
