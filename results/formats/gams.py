"""GAMS trace files."""

import csv
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import ResultsError
from ..reading.filters import filtered, without_ignored
from ..reading.request import Request, Source
from ..table import SOLVED
from ..tables.long import read_long
from ..tables.sheet import Sheet
from ..tables.verdicts import Verdicts
from .registry import register

_DEFAULT_COLUMNS = (
    "InputFileName,ModelType,SolverName,NLP,MIP,JulianDate,Direction,NumberOfEquations,NumberOfVariables,"
    "NumberOfDiscreteVariables,NumberOfNonZeros,NumberOfNonlinearNonZeros,OptionFile,ModelStatus,SolverStatus,"
    "ObjectiveValue,ObjectiveValueEstimate,SolverTime,NumberOfIterations,NumberOfDomainViolations,"
    "NumberOfNodes,Comment"
)
_DEFINITION = re.compile(r"^\*\s*Trace Record Definition.*\n((?:\*.*\n)*)", re.IGNORECASE | re.MULTILINE)
_RECORD = re.compile(
    r"\s*(\*.*\n\s*)*[^,\n]+,\s*(R?MIP|LP|D?NLP|R?MINLP|R?MIQCP|QCP|MCP|R?MPEC|CNS|EMP)\s*,([^,\n]*,){16}",
    re.I,
)
# Optimal, locally optimal, unbounded, infeasible, integer solution, integer infeasible, the three kinds of
# solved, and unbounded or infeasible with no solution returned.
_CONCLUSIVE = (1, 2, 3, 4, 8, 10, 15, 16, 17, 18, 19)
_CLAIMS = dict.fromkeys((4, 10, 19), "infeasible") | dict.fromkeys((3, 18), "unbounded")
_CLAIMS |= dict.fromkeys((2, 8), "feasible")
_STOPS = {2: "iteration_limit", 3: "time_limit", 6: "unsupported"}


def is_trace(text: str) -> bool:
    return bool(_DEFINITION.search(text[:5000]) or _RECORD.match(text[:5000]))


@register("GAMS trace", "text", is_trace)
def read_trace(text: str, name: str, request: Request) -> Source:
    """A solve succeeded if the solver ended normally (SolverStatus 1) with a conclusive ModelStatus."""
    columns = _columns(text)
    rows = {}
    for number, line in enumerate(text.split("\n"), 1):
        if line.strip(" \t,") and not line.lstrip().startswith("*"):
            cells = next(csv.reader([line])) if '"' in line else line.split(",")
            if len(cells) < len(columns) - (columns[-1] == "Comment"):
                raise ResultsError(
                    f"{name}, line {number}: {len(cells)} fields, but a record has {len(columns)}"
                )
            rows[number] = [*cells, ""][: len(columns)]
    if not rows:
        raise ResultsError(f"{name} is empty: the trace has no records")
    sheet = Sheet(name, pd.DataFrame(list(rows.values()), list(rows), columns, dtype=object), decimal=".")
    sheet = without_ignored(sheet, request)
    problem = request.problem_column or sheet.require("InputFileName")
    sheet = filtered(sheet, request)
    solver = sheet.numbers(sheet.require("SolverStatus"))
    statuses = np.array([_STOPS.get(code, "failed") for code in solver], dtype=object)
    model = sheet.find("ModelStatus")
    statuses[(solver == 1) & (np.isin(sheet.numbers(model), _CONCLUSIVE) if model else True)] = SOLVED
    if request.success and not request.status_column:
        raise ResultsError(
            f"{name}: --success needs --status-column ModelStatus or SolverStatus in a GAMS trace"
        )
    codes = sheet.numbers(model) if model else np.ones(len(solver))
    claims = np.array([_CLAIMS.get(code, "optimal") for code in codes], dtype=object)
    # An objective is written for a solve that was stopped, too, but only these statuses vouch for its point.
    claims[~np.isin(codes, _CONCLUSIVE)] = ""
    verdicts = Verdicts(statuses, solver == 3, (sheet.require("SolverStatus"),))
    request = replace(request, problem_column=problem)
    source = read_long(sheet, request, None if request.status_column else verdicts, summed_up=False)
    status = source.roles["status"] if request.status_column else ["SolverStatus", *filter(None, [model])]
    roles = {
        **source.roles,
        "status": status,
        "not ranked": [own for own in source.roles["not ranked"] if own not in status],
    }
    source = source.without_use_for(request, "decimal")
    source = replace(source, layout="a GAMS trace", roles=roles, claims=claims, doubtful=())
    if unproved := int((np.isfinite(source.rows["cost"]) & (codes == 8)).sum()):
        source = source.noting(
            f"{name}: {unproved:,} of the successes are integer solutions that may leave a gap (ModelStatus 8). "
            "--status-column ModelStatus --success 1 counts only proved optima."
        )
    # The stated limit is what a time-out costs: in published traces, one solve overruns it fourfold.
    stated = re.search(r"^\*\s*TIMELIMIT\s*,\s*(\d+\.?\d*)\s*$", text, re.IGNORECASE | re.MULTILINE)
    return (
        replace(source, limit=float(stated[1]), timed_out=0.0) if stated and source.cost == "time" else source
    )


def _columns(text: str) -> list[str]:
    """The names that follow the definition's title and its record type, up to a blank comment."""
    definition = _DEFINITION.search(text)
    if not definition:
        return _DEFAULT_COLUMNS.split(",")
    names: list[str] = []
    continued = True
    for line in (line[1:].strip() for line in definition[1].splitlines()):
        if names and not (line and (continued or line.startswith(","))):
            break
        if names or "," in line:
            names += [name.strip() for name in line.split(",") if name.strip()]
            continued = line.endswith(",")
    return names or _DEFAULT_COLUMNS.split(",")
