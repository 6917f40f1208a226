"""The tables that BenchExec's table-generator writes as CSV (Beyer, Löwe and Wendler, 2019)."""

import csv
import re
from collections import Counter
from dataclasses import replace

import numpy as np

from ..errors import ResultsError
from ..reading.filters import filtered
from ..reading.request import Request, Source
from ..table import MISSING, SOLVED
from ..tables.groups import stacked
from ..tables.long import read_long
from ..tables.sheet import Sheet, padded
from ..tables.statuses import status_kind
from ..tables.verdicts import Verdicts
from .registry import register

_START = re.compile(r'^[ "]*tool[ "]*([\t,;]).*\n[\s"]*run set[ "]*\1', re.IGNORECASE | re.MULTILINE)
_VERDICT = re.compile(r"(true|false)(\(.*\))?", re.IGNORECASE)


def is_benchexec(text: str) -> bool:
    return bool(_START.search(text[:20_000]))


@register("BenchExec", "text", is_benchexec)
def read_benchexec(text: str, name: str, request: Request) -> Source:
    """Each run set is an algorithm. Both true and false are answers, unless the table shows them to be wrong."""
    start = _START.search(text)
    assert start
    cut = enumerate(
        csv.reader(text[start.start() :].split("\n"), delimiter=start[1]),
        text.count("\n", 0, start.start()) + 1,
    )
    rows = {line: [cell.strip() for cell in row] for line, row in cut if any(map(str.strip, row))}
    if len(rows) < 4:
        raise ResultsError(f"{name} is empty below its header: it needs a row for each task")
    grid = padded(list(rows.values()), list(rows))
    tools, sets = (grid.iloc[k].mask(grid.iloc[k] == "").ffill().tolist() for k in (0, 1))
    titles = grid.iloc[2].tolist()
    first = next((k for k in range(1, len(titles)) if grid.iloc[0, k]), len(titles))
    pairs = list(dict.fromkeys(zip(tools[first:], sets[first:], strict=True)))
    uses = Counter(tool for tool, _ in pairs)
    labels = {(tool, own): tool if uses[tool] == 1 else f"{tool} ({own})" for tool, own in pairs}
    columns = {0: "task"} | {k: f"task {k + 1}" for k in range(1, first)}
    groups = {}
    for k in range(first, len(titles)):
        if titles[k] and (any(grid.iloc[1:2, k]) or not grid.iloc[0, k]):
            columns[k] = f"{labels[tools[k], sets[k]]} {titles[k]}"
            groups[columns[k]] = labels[tools[k], sets[k]], titles[k]
    if not groups or len(set(columns.values())) < len(columns):
        raise ResultsError(
            f"{name}: each run set needs a name of its own, and columns such as status and cputime"
        )
    frame = grid.iloc[3:][list(columns)].rename(columns=columns)
    sheet = filtered(stacked(Sheet(name, frame, start[1], request.decimal), groups), request)
    details = [f"task {k + 1}" for k in range(1, first)]
    details = [own for own in details if any(sheet.words(own).categories)]
    expected = next(
        (own for own in details if all(map(_VERDICT.fullmatch, filter(None, sheet.words(own))))), None
    )
    keys = ["task", *(own for own in details if own != expected and frame["task"].duplicated().any())]
    request = replace(request, problem_column=request.problem_column or ",".join(keys))
    own_rule = not request.status_column and not request.success
    source = read_long(sheet, request, _verdicts(sheet, expected) if own_rule else None, summed_up=False)
    return replace(source, layout="a BenchExec table")


def _verdicts(sheet: Sheet, expected: str | None) -> Verdicts:
    said = [word.casefold() for word in sheet.words(sheet.require("status"))]
    kinds = [SOLVED if _VERDICT.fullmatch(word) else status_kind(word.partition("(")[0]) for word in said]
    statuses = np.array(
        [kind if kind in (SOLVED, MISSING) else word for word, kind in zip(said, kinds, strict=True)], object
    )
    columns, notes = [sheet.require("status")], []
    if category := sheet.find("category"):
        judged = np.asarray(sheet.words(category))
        statuses[np.isin(judged, ["correct", "correct-unconfirmed"])] = SOLVED
        statuses[judged == "wrong"] = "wrong"
        statuses[(statuses == SOLVED) & (judged == "error")] = "error"
        columns.append(category)
    else:
        # Older tasks have the expected verdict in their names.
        truths = [
            re.search(r"(?:^|_)(true|false)(?:$|-|(\(.*\)))", own.casefold())
            for own in sheet.words(expected or "task")
        ]
        for row, (word, truth) in enumerate(zip(said, truths, strict=True)):
            if truth and (answer := _VERDICT.fullmatch(word)):
                # Where both name the property that is violated, it must be the same.
                other_property = truth[2] and answer[2] and truth[2] != answer[2]
                statuses[row] = "wrong" if answer[1] != truth[1] or other_property else statuses[row]
        if not any(truths) and any(map(_VERDICT.fullmatch, said)):
            notes.append(f"{sheet.name} has no expected verdicts, so every true and false counts as solved.")
    if unknown := sorted(
        {word for word, kind in zip(statuses, kinds, strict=True) if not kind} - {SOLVED, "wrong"}
    ):
        notes.append(
            f"{sheet.name}: took {', '.join(unknown[:8])} as a failure; --success names the words for success."
        )
    return Verdicts(
        statuses, np.array([kind == "time_limit" for kind in kinds]), tuple(columns), tuple(notes)
    )
