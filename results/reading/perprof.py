"""perprof-py's tables: one solver in each file, with columns split on white space."""

import re
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd

from ..errors import ResultsError
from ..table import SOLVED
from .filters import filtered
from .layouts import read_long
from .request import Request, Source
from .sheet import Sheet, padded

_COLUMNS = {
    "col_name": "problem",
    "col_exit": "status",
    "col_time": "time",
    "col_fval": "objective",
    "col_primal": "primal",
    "col_dual": "dual",
}
_KEYS = {
    *_COLUMNS,
    "algname",
    "success",
    "free_format",
    "mintime",
    "maxtime",
    "subset",
    "compare",
    "infeas_tol",
}
_HEADER = re.compile(r"\s*---[ \t]*\n(.*?)^[ \t]*---[ \t]*$", re.DOTALL | re.MULTILINE)
_NAME = re.compile(r"\s*#Name[ \t]+(\S[^\n]*)", re.IGNORECASE)
_ROW = r"[^\s,;]+[ \t]+{flag}[ \t]+([-+.\d]|inf|nan)[^\s;]*([ \t][^\n]*)?$"


def is_perprof(text: str) -> bool:
    """It has one of the two headers, or else each of its first lines is a name, a flag and a number."""
    if re.match(r"\s*---[ \t]*\n\s*(#|\w+\s*:|---)", text):
        return True
    lines = [line.strip() for line in text[:5000].split("\n")]
    rows = [line for line in lines if line and not line.startswith("#")][: 1 if _NAME.match(text) else 20]
    row = _ROW.format(flag=r"[^\s,;]+" if _NAME.match(text) else r"(?!inf|nan)[a-z][^\s,;]*")
    return bool(rows) and all(re.match(row, line, re.IGNORECASE) for line in rows)


def read_perprof(text: str, name: str, request: Request) -> Source:
    """Flags are whole words: with `success: converged`, the flag `d` is a failure."""
    options, start = _options(text, name)
    try:
        places = {
            column: int(options.get(key, k + 1)) - 1 for k, (key, column) in enumerate(_COLUMNS.items())
        }
        least, most = float(options.get("mintime", 0)), float(options.get("maxtime", "inf"))
    except (TypeError, ValueError) as error:
        raise ResultsError(f"{name}: col_*, mintime and maxtime must be numbers ({error})") from None
    if min(places.values()) < 0:
        raise ResultsError(f"{name}: the col_* keys count from 1")
    lines = enumerate(text[start:].split("\n"), text.count("\n", 0, start) + 1)
    rows = {number: cells for number, line in lines if (cells := line.split()) and cells[0][0] != "#"}
    if not rows:
        raise ResultsError(f"{name} is empty below its header: it needs rows of name, exit flag and time")
    needed = max(places["problem"], places["status"], places["time"]) + 1
    for number, cells in rows.items():
        if len(cells) < needed:
            raise ResultsError(
                f"{name}, line {number}: expected {needed} columns, with name, exit flag and time"
            )
    grid = padded(list(rows.values()), list(rows))
    frame = pd.DataFrame({column: grid[place] for column, place in places.items() if place in grid})
    frame["algorithm"] = str(options.get("algname") or PurePath(name).stem)
    sheet = filtered(Sheet(name, frame, " ", request.decimal), request)
    source = read_long(sheet, request, _statuses(sheet, options, request))
    if errors := [sheet.numbers(column) for column in ("primal", "dual") if column in frame]:
        source = replace(source, rows=source.rows.assign(residual=np.abs(errors).max(axis=0)))
    if source.cost != "time":
        return source
    costs = source.rows["cost"].clip(lower=least)
    over = np.isfinite(costs) & (costs >= most)
    statuses = pd.Categorical(np.where(over, "time_limit", source.rows["status"]))
    limit = most if np.isfinite(most) else source.limit
    return replace(
        source, rows=source.rows.assign(cost=costs.mask(over, np.inf), status=statuses), limit=limit
    )


def _options(text: str, name: str) -> tuple[dict[str, Any], int]:
    """The header's keys, and where the rows start."""
    import yaml

    if named := _NAME.match(text):
        return {"algname": named[1].strip()}, named.end()
    if not text.lstrip().startswith("---"):
        return {}, 0
    header = _HEADER.match(text)
    if not header:
        raise ResultsError(f"{name}: the header that opens with --- is never closed; add a second --- line")
    try:
        # Every value stays text, so that a solver named "no" or "1.10" keeps its name.
        options = yaml.load(header[1], yaml.BaseLoader) or {}
    except yaml.YAMLError as error:
        raise ResultsError(f"{name}: the header is not YAML: {' '.join(str(error).split())}") from None
    if not isinstance(options, dict):
        raise ResultsError(f"{name}: the header must have lines such as 'algname: Alpha'")
    options = {key.casefold(): value for key, value in options.items()}
    if unknown := sorted(set(options) - _KEYS):
        raise ResultsError(f"{name}: unknown header key {unknown[0]!r}. Known: {', '.join(sorted(_KEYS))}")
    if options.get("subset") or options.get("compare", "exitflag") != "exitflag":
        raise ResultsError(
            f"{name}: the header keys subset and 'compare: optimalvalues' are not supported. "
            "Remove them, and use --subset or --kind accuracy."
        )
    return options, header.end()


def _statuses(sheet: Sheet, options: dict[str, Any], request: Request) -> Any:
    listed = request.success or options.get("success", "c")
    success = {
        str(flag).strip().casefold() for flag in (listed.split(",") if isinstance(listed, str) else listed)
    }
    flags = np.array([flag.casefold() for flag in sheet.frame["status"]], dtype=object)
    solved = np.isin(flags, list(success))
    free = request.success or str(options.get("free_format")).casefold() in ("true", "yes", "on", "1")
    if not free and (strange := ~solved & (flags != "d")).any():
        row = int(np.argmax(strange))
        raise ResultsError(
            f"{sheet.name}, line {sheet.frame.index[row]}: the flag {flags[row]!r} is neither "
            f"{', '.join(sorted(success))} nor d. Name the flags of success with --success, or set "
            "'free_format: True' in the header."
        )
    return np.where(solved, SOLVED, np.where(np.isin(flags, ["d", SOLVED]), "failed", flags))
