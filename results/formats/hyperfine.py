"""What hyperfine exports as JSON or CSV. A command's parameters name its problem or its algorithm."""

import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import ResultsError
from ..reading.request import Request, Source
from ..tables.sheet import Sheet
from .microbenchmarks import read_named_parts
from .registry import register


@register(
    "hyperfine", "sheet", lambda sheet: {"command", "mean", "median", "user", "system"} <= set(sheet.frame)
)
def read_hyperfine(sheet: Sheet, request: Request) -> Source:
    """The cost is the median time. A command failed if any of its runs has an exit code other than 0."""
    commands = list(sheet.words("command"))
    given = {name: found[1] for name in sheet.frame if (found := re.fullmatch(r"parameters?[._](.+)", name))}
    parts = pd.DataFrame({own: np.asarray(sheet.words(name)) for name, own in given.items()})
    rest = [_without(command, list(parts.iloc[row]) if given else []) for row, command in enumerate(commands)]
    if len(set(rest)) > 1 and given:
        parts["command"] = rest
    elif not given:
        parts = _words(commands)
    frame = sheet.frame[
        [name for name in sheet.frame if name in ("mean", "median", "user", "system", "min", "max")]
    ]
    frame = frame.assign(time=frame["median"])
    notes = [f"{sheet.name} has no exit codes, so every command counts as solved."]
    if "exit_codes" in sheet.frame:
        try:
            codes = [set(json.loads(own)) for own in sheet.words("exit_codes")]
        except (ValueError, TypeError):
            raise ResultsError(
                f"{sheet.name}: exit_codes must be a list of numbers for each command"
            ) from None
        frame, notes = frame.assign(status=["solved" if own <= {0} else "failed" for own in codes]), []
    request = replace(request, cost=request.cost or "time")
    if len(varying := [name for name in parts if parts[name].nunique() > 1]) < 2 and not request.by_file:
        # Commands that differ in one way are rivals on one problem.
        parts = parts.assign(problem=request.label(sheet.name)) if "problem" not in parts else parts
        rivals = varying and varying != ["problem"] and (not given or varying == ["command"])
        request = replace(
            request, algorithm_column=request.algorithm_column or (varying[0] if rivals else None)
        )
        request = replace(request, problem_column=request.problem_column or ("problem" if rivals else None))
    elif "command" in varying and not request.by_file:
        request = replace(request, algorithm_column=request.algorithm_column or "command")
    source = read_named_parts(replace(sheet, frame=frame), commands, parts, request)
    return replace(source, layout="hyperfine results", notes=(*source.notes, *notes))


def _without(command: str, values: list[str]) -> str:
    for own in filter(None, values):
        command = re.sub(rf"(?<![^\W_]){re.escape(own)}(?![^\W_])", "", command, count=1)
    return " ".join(command.split())


def _words(commands: list[str]) -> pd.DataFrame:
    """With no parameters, the last word is the problem if several commands share each."""
    cut = pd.DataFrame(
        [command.rpartition(" ")[::2] for command in commands], columns=["command", "argument"]
    )
    crossed = cut["argument"].duplicated(keep=False).all() and cut["command"].duplicated(keep=False).all()
    return cut if crossed else pd.DataFrame({"command": commands})
