"""perprof-py's tables: one solver in each file, with columns split on white space."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..errors import ResultsError
from ..reading.filters import filtered, read_subset, without_ignored
from ..reading.optima import as_failed
from ..reading.request import Request, Source
from ..table import SOLVED
from ..tables.long import read_long
from ..tables.sheet import Sheet, padded
from ..tables.statuses import status_kind
from ..tables.verdicts import Verdicts, claims_in
from .registry import register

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


@register("perprof-py", "text", is_perprof)
def read_perprof(text: str, name: str, request: Request) -> Source:
    """Flags are whole words: with `success: converged`, the flag `d` is a failure."""
    options, start = _options(text, name)
    try:
        places = {
            column: int(options.get(key, k + 1)) - 1 for k, (key, column) in enumerate(_COLUMNS.items())
        }
        tolerance = float(options.get("infeas_tol", 1e-4))
        least, most = float(options.get("mintime", 0)), float(options.get("maxtime", "inf"))
    except (TypeError, ValueError) as error:
        raise ResultsError(
            f"{name}: col_*, mintime, maxtime and infeas_tol must be numbers ({error})"
        ) from None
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
    frame["algorithm"] = str(options.get("algname") or request.label(name))
    sheet = filtered(without_ignored(Sheet(name, frame, " ", request.decimal), request), request)
    if options.get("subset"):
        sheet = _within(sheet, str(options["subset"]))
    by_objective = options.get("compare") == "optimalvalues" and not request.status_column
    if by_objective:
        verdicts = _by_infeasibility(sheet, tolerance, request)
    else:
        statuses = _statuses(sheet, options, request)
        stopped = [own for own in set(statuses) if status_kind(own) == "time_limit"]
        verdicts = Verdicts(
            statuses, np.isin(statuses, stopped), ("status",), claims=claims_in(sheet, "status")
        )
    other_column = request.status_column and sheet.require(request.status_column) != "status"
    source = read_long(sheet, request, None if other_column else verdicts, summed_up=False)
    source = replace(source, layout="a perprof-py table", by_objective=by_objective)
    if errors := [sheet.numbers(column) for column in ("primal", "dual") if column in frame]:
        source = replace(source, rows=source.rows.assign(residual=np.abs(errors).max(axis=0)))
    if source.cost != "time":
        return source
    costs = source.rows["cost"].clip(lower=least)
    over = np.isfinite(costs) & (costs >= most)
    limit = most if np.isfinite(most) else source.limit
    return replace(source, rows=as_failed(source.rows.assign(cost=costs), over, "time_limit"), limit=limit)


def near_least_objective(rows: pd.DataFrame) -> pd.DataFrame:
    """perprof-py's `compare: optimalvalues`: a success must be within 10⁻³ |f| + 10⁻⁶ of the least objective f."""
    values = pd.to_numeric(rows["objective"], errors="coerce").where(np.isfinite(rows["cost"]))
    least = values.groupby(rows["problem"], observed=True).transform("min")
    near = (values < least + 1e-3 * least.abs() + 1e-6) | (values == least)
    return as_failed(rows, (np.isfinite(rows["cost"]) & ~near).to_numpy(), "suboptimal")


def _within(sheet: Sheet, subset: str) -> Sheet:
    """The rows of the problems in a subset file, which is looked for beside the table and then from here."""
    beside = Path(sheet.name).parent / subset
    path = beside if beside.is_file() or not Path(subset).is_file() else Path(subset)
    keep = sheet.words("problem").isin(read_subset(path))
    if not keep.any():
        raise ResultsError(f"{sheet.name} has none of the problems that its subset {path} lists")
    return sheet.only(keep).noting(f"{sheet.name}: kept the {keep.sum():,} rows of its subset {path}.")


def _by_infeasibility(sheet: Sheet, tolerance: float, request: Request) -> Verdicts:
    if missing := [name for name in ("objective", "primal", "dual") if name not in sheet.frame]:
        raise ResultsError(
            f"{sheet.name}: 'compare: optimalvalues' needs the columns fval, primal and dual, and {missing[0]} "
            "is missing. For a problem without constraints, write 0 as primal."
        )
    feasible = np.maximum(sheet.numbers("primal"), sheet.numbers("dual")) <= tolerance
    note = f"--success has no effect on {sheet.name}, since 'compare: optimalvalues' does not read the flags."
    statuses = np.where(feasible, SOLVED, "inaccurate").astype(object)
    return Verdicts(statuses, notes=(note,) * bool(request.success))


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
    if options.get("compare", "exitflag") not in ("exitflag", "optimalvalues"):
        raise ResultsError(f"{name}: compare must be exitflag or optimalvalues, not {options['compare']!r}")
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
