"""The baseline file: statuses and iteration counts, one cell a line, made to be committed.

It is JSON lines. An object opens each run's section; each array after it is
[problem, family, algorithm, status, iterations]. In version 2 an object may follow, with the cell's seed and its
other counted costs. It also has "right_multipliers": 1 if they are right. A section that needs no such object
is written as version 1, which every release reads.
"""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TextIO

from ..errors import ResultsError
from ..store.run import Run
from ..text.nested import load_json
from .findings import RIGHT_MULTIPLIERS, has_right_multipliers
from .groups import Case, Pair, case_name
from .side import Record, Side, case_names, side_of

FORMAT_VERSION = 2
_PLAN_KEYS = ("suite", "scale", "seed", "tolerance")
_MULTIPLIERS = "right_multipliers"
_SIZE_LIMIT = 256 * 2**20


def write_baseline(runs: Sequence[Run], stream: TextIO) -> None:
    suites = [run.plan["suite"] for run in runs]
    for run in runs:
        if suites.count(run.plan["suite"]) > 1:
            raise ResultsError(
                f"a baseline holds one run of each suite, but {run.plan['suite']} is given twice"
            )
        if len(run.pending):
            raise ResultsError(f"{run.folder} is not finished: resume it before making it a baseline")
        if "tolerance" in run.keys:
            raise ResultsError(f"{run.folder} has several tolerances: make a baseline from a run with one")
    for run in sorted(runs, key=lambda run: run.plan["suite"]):
        side, rows = side_of(run), []
        seeds = (
            dict(zip(case_names(run, run.cells), run.cells["seed"], strict=True))
            if "seed" in run.keys
            else {}
        )
        for (name, algorithm), record in sorted(side.records.items()):
            more = {**({"seed": int(seeds[name])} if seeds else {}), **record.costs}
            if record.succeeded and has_right_multipliers(record, side.plan["tolerance"]):
                more[_MULTIPLIERS] = 1
            rows.append(
                [*side.cases[name], algorithm, record.status, record.iterations, *[more] * bool(more)]
            )
        version = FORMAT_VERSION if any(row[5:] for row in rows) else 1
        keys = (*_PLAN_KEYS, *["criterion"] * (side.plan["criterion"] != "strict"))
        for line in ({"rhotau_baseline": version, **{key: side.plan[key] for key in keys}}, *rows):
            print(json.dumps(line), file=stream)


def read_baseline(path: Path) -> dict[str, Side]:
    """Each section, by its suite."""
    if path.stat().st_size > _SIZE_LIMIT:
        raise ResultsError(f"{path} is larger than {_SIZE_LIMIT >> 20} MB, the limit for a baseline")
    raw = path.read_bytes()
    text = raw.decode(json.detect_encoding(raw), errors="replace")
    sides: dict[str, Side] = {}
    cases: dict[str, Case] = {}
    records: dict[Pair, Record] = {}
    tolerance = 0.0
    for number, line in enumerate(text.splitlines(), 1):
        match _parse(line):
            case "":
                continue
            case {"rhotau_baseline": int(version)} if version > FORMAT_VERSION:
                raise ResultsError(
                    f"{path} has baseline format version {version}, from a newer rhotau; this one reads up to "
                    f"version {FORMAT_VERSION}. Upgrade rhotau to open it."
                )
            case {
                "rhotau_baseline": int(),
                "suite": str(suite),
                "scale": str(),
                "seed": int(),
                "tolerance": float() | int(),
            } as plan if suite not in sides:
                cases, records, tolerance = {}, {}, plan["tolerance"]
                sides[suite] = Side(str(path), dict(plan), cases, records)
            case [str(problem), str(family), str(algorithm), str(status), int() | None as count, *more] if (
                sides and (costs := _numbers(more)) is not None
            ):
                name = case_name(problem, costs.pop("seed", None))
                if (name, algorithm) in records:
                    raise ResultsError(f"{path}, line {number}: a second line for {algorithm} on {name}")
                cases[name] = Case(problem, family)
                # The error is not kept, since it differs from machine to machine. Its bound stands in for it.
                error = RIGHT_MULTIPLIERS * tolerance if costs.pop(_MULTIPLIERS, 0) else None
                records[name, algorithm] = Record(status, count, costs=costs, dual_error=error)
            case _:
                raise ResultsError(
                    f"{path}, line {number}: not a line of a baseline. "
                    "Give a run's folder, or a file from `bench export RUN --format baseline`."
                )
    if not sides:
        raise ResultsError(f"{path} is empty: write it with `bench export RUN --format baseline`")
    return sides


def _parse(line: str) -> Any:
    try:
        return load_json(line.strip() or '""', "a line")
    except ResultsError:
        return None


def _numbers(rest: list[Any]) -> dict[str, Any] | None:
    """The object that may end a line, or None if something else does."""
    match rest:
        case []:
            return {}
        case [dict(more)] if all(isinstance(value, int | float) for value in more.values()):
            return more
    return None
