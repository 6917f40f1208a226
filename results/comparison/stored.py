"""Compare two stored runs, or a run with a baseline file."""

import math
from pathlib import Path
from statistics import geometric_mean

from ..errors import ResultsError
from ..run import Run, open_run
from .baseline import read_baseline
from .findings import Comparison, Policy, compare
from .groups import Group, Pair, group_problems
from .side import Side, side_of
from .timing import ERROR_RATE, Timing, judge_times

#: Each stored run is one process at one time, so its samples cannot show how much whole runs differ.
DRIFT = 0.20
_SHORTEST_TIME = 1e-9


def compare_stored(base: Path, new: Path, policy: Policy) -> Comparison:
    new_run = open_run(new)
    new_side = side_of(new_run)
    base_run = open_run(base) if _is_run(base) else None
    base_side = side_of(base_run) if base_run else _section(base, new_run.plan["suite"])
    for key in ("suite", "seed"):
        if base_side.plan[key] != new_side.plan[key]:
            raise ResultsError(
                f"the runs are of different instances: the {key} is {base_side.plan[key]} in {base} and "
                f"{new_side.plan[key]} in {new}. Run again with --{key} {base_side.plan[key]}."
            )
    if not base_side.records.keys() & new_side.records.keys():
        raise ResultsError(
            f"{base} and {new} share no result: use the same --scale, --problems and --algorithms"
        )
    notes = [
        f"The {key.replace('_', ' ')} differs: {base_side.plan[key]} before, {new_side.plan[key]} now."
        for key in ("tolerance", "time_limit", "memory_limit")
        if key in base_side.plan and base_side.plan[key] != new_side.plan.get(key)
    ]
    if base_run is None:
        return compare(
            base_side, new_side, {}, policy, [*notes, "Time is not compared: a baseline holds no times."]
        )
    if unlike := _unlike(base_run, new_run):
        notes.append(
            f"Time is not compared: the runs come from unlike machines or settings ({'; '.join(unlike)})."
        )
        return compare(base_side, new_side, {}, policy, notes)
    solved = [pair for pair, record in new_side.records.items() if record.succeeded]
    pairs = [pair for pair in solved if pair in base_side.records and base_side.records[pair].succeeded]
    groups = group_problems(pairs, new_side.families)
    notes.append(
        f"These runs were not measured in turns, so slower and faster must clear a further {DRIFT:.0%} of drift. "
        "`bench check` resolves smaller changes."
    )
    return compare(base_side, new_side, _timings(base_run, new_run, groups, policy.threshold), policy, notes)


def _is_run(path: Path) -> bool:
    if not path.is_file():
        return True
    with path.open("rb") as file:
        return file.read(6) == b"SQLite"


def _section(path: Path, suite: str) -> Side:
    sides = read_baseline(path)
    if suite not in sides:
        raise ResultsError(f"{path} has no baseline for suite {suite}, only for {', '.join(sides)}")
    return sides[suite]


def _unlike(base: Run, new: Run) -> list[str]:
    def traits(run: Run) -> dict[str, object]:
        machine = run.provenance.get("machine", {})
        hardware = {key: machine.get(key) for key in ("cpu", "cores", "system")}
        return hardware | {key: run.plan.get(key) for key in ("threads", "jobs")}

    before, now = traits(base), traits(new)
    differences = [f"{key} {before[key]} before, {now[key]} now" for key in before if before[key] != now[key]]
    return differences + [f"{run.folder} ran on a cluster" for run in (base, new) if run.plan.get("cluster")]


def _timings(base: Run, new: Run, groups: dict[Group, list[str]], threshold: float) -> dict[Group, Timing]:
    both = base.samples.merge(new.samples, on=["problem", "algorithm", "repeat"])
    times: dict[Pair, list[tuple[float, float]]] = {}
    for problem, algorithm, old, now in both[["problem", "algorithm", "time_x", "time_y"]].to_numpy():
        times.setdefault((problem, algorithm), []).append(
            (max(old, _SHORTEST_TIME), max(now, _SHORTEST_TIME))
        )
    timings = {}
    for group, problems in groups.items():
        if paired := [pair for problem in problems for pair in times.get((problem, group[0]), [])]:
            log_ratios = [math.log(now / old) for old, now in paired]
            typical = geometric_mean(old for old, _ in paired)
            timings[group] = judge_times(log_ratios, typical, threshold, ERROR_RATE / len(groups), DRIFT)
    return timings
