"""What hyperfine exports as JSON or CSV. A command holds its algorithm, and often its problem."""

import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import ResultsError
from ..reading.request import Request, Source
from ..tables.sheet import Sheet
from ..text.numbers import parse_number
from .microbenchmarks import read_named_parts
from .registry import register

_TIMES = ("mean", "median", "user", "system", "min", "max")


@register("hyperfine", "sheet", lambda sheet: {"command", *_TIMES[:4]} <= set(sheet.frame))
def read_hyperfine(sheet: Sheet, request: Request) -> Source:
    """The cost is the median time. A command failed if any of its runs has an exit code other than 0."""
    frame = sheet.frame[[name for name in _TIMES if name in sheet.frame]].assign(time=sheet.frame["median"])
    notes = [f"{sheet.name} has no exit codes, so every command counts as solved."]
    if "exit_codes" in sheet.frame:
        try:
            codes = [
                {parse_number(str(code)) for code in json.loads(own)} for own in sheet.words("exit_codes")
            ]
        except (ValueError, TypeError):
            raise ResultsError(
                f"{sheet.name}: exit_codes must be a list of numbers for each command"
            ) from None
        frame, notes = frame.assign(status=["solved" if own <= {0} else "failed" for own in codes]), []
    parts = _parts(sheet, request)
    if parts["command"].nunique() > 1:
        request = replace(request, algorithm_column=request.algorithm_column or "command")
    request = replace(request, cost=request.cost or "time")
    source = read_named_parts(replace(sheet, frame=frame), list(sheet.words("command")), parts, request)
    return replace(source, layout="hyperfine results").noting(*notes)


def _parts(sheet: Sheet, request: Request) -> pd.DataFrame:
    """Each command's parameters, and what is left of it.

    With no parameters, a last word that several commands share is the problem, and else the file's name is.
    """
    commands = list(sheet.words("command"))
    given = {found[1]: name for name in sheet.frame if (found := re.fullmatch(r"parameters?[._](.+)", name))}
    parts = pd.DataFrame({own: np.asarray(sheet.words(name)) for own, name in given.items()})
    if not given:
        last = pd.Series([command.rpartition(" ")[2] for command in commands])
        shared = last.duplicated(keep=False).all() and all(" " in command for command in commands)
        if not shared:
            return pd.DataFrame({"command": commands, "problem": request.label(sheet.name)})
        parts = last.to_frame("problem")
    rest = [_without(command, row) for command, row in zip(commands, parts.to_numpy().tolist(), strict=True)]
    return parts.assign(command=rest)


def _without(command: str, values: list[str]) -> str:
    for own in filter(None, values):
        command = re.sub(rf"^(.*)(?<![^\W_]){re.escape(own)}(?![^\W_])", r"\1", command)
    return " ".join(command.split())
