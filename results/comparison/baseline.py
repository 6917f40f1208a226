"""The baseline file: statuses and iteration counts, one cell a line, made to be committed.

It is JSON lines. An object opens each run's section; each array after it is
[problem, family, algorithm, status, iterations].
"""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TextIO

from ..errors import ResultsError
from ..run import Run
from .groups import Pair
from .side import Record, Side, side_of

FORMAT_VERSION = 1
_PLAN_KEYS = ("suite", "scale", "seed", "tolerance")
_SIZE_LIMIT = 256 * 2**20


def write_baseline(runs: Sequence[Run], stream: TextIO) -> None:
    suites = [run.plan["suite"] for run in runs]
    for run in runs:
        if suites.count(run.plan["suite"]) > 1:
            raise ResultsError(
                f"a baseline holds one run of each suite, but {run.plan['suite']} is given twice"
            )
        if len(run.cells) < len(run.problems) * len(run.plan["algorithms"]):
            raise ResultsError(f"{run.folder} is not finished: resume it before making it a baseline")
    for side in sorted(map(side_of, runs), key=lambda side: side.plan["suite"]):
        print(
            json.dumps({"rhotau_baseline": FORMAT_VERSION, **{key: side.plan[key] for key in _PLAN_KEYS}}),
            file=stream,
        )
        for (problem, algorithm), record in sorted(side.records.items()):
            row = [problem, side.families[problem], algorithm, record.status, record.iterations]
            print(json.dumps(row), file=stream)


def read_baseline(path: Path) -> dict[str, Side]:
    """Each section, by its suite."""
    if path.stat().st_size > _SIZE_LIMIT:
        raise ResultsError(f"{path} is larger than {_SIZE_LIMIT >> 20} MB, the limit for a baseline")
    raw = path.read_bytes()
    text = raw.decode(json.detect_encoding(raw), errors="replace")
    sides: dict[str, Side] = {}
    families: dict[str, str] = {}
    records: dict[Pair, Record] = {}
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
                families, records = {}, {}
                sides[suite] = Side(str(path), dict(plan), families, records)
            case [str(problem), str(family), str(algorithm), str(status), int() | None as count] if sides:
                if (problem, algorithm) in records:
                    raise ResultsError(f"{path}, line {number}: a second line for {algorithm} on {problem}")
                families[problem] = family
                records[problem, algorithm] = Record(status, count)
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
        return json.loads(line.strip() or '""')
    except ValueError:
        return None
