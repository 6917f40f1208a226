"""Compare two stored runs, or a run with a baseline file."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import fmean, geometric_mean
from typing import TypeVar

from ..errors import ResultsError
from ..store.run import Run, open_run
from .baseline import read_baseline
from .findings import Comparison, Finding, Policy, compare, has_evidence, require_cost
from .groups import Case, Group, Pair, Single, group_cases, group_seeds, mean_over_seeds
from .searches import Affected, Bracket
from .side import Side, case_names, side_of
from .timing import ERROR_RATE, LARGE_SLOWDOWN, Timing, judge_time, trimmed_mean

#: Each stored run is one process at one time, so its samples cannot show how much whole runs differ.
DRIFT = 0.20
_SHORTEST_TIME = 1e-9
_Key = TypeVar("_Key", Group, Single)


def compare_stored(base: Path, new: Path, policy: Policy, criterion: str | None = None) -> Comparison:
    """Runs with several tolerances are compared at each that they share, as families of their own.

    With a `criterion`, the answers of the runs are judged by it first.
    """

    def levels(path: Path) -> list[Run]:
        run = open_run(path)
        return (run.judged(criterion) if criterion else run).levels()

    new_levels = levels(new)
    if not _is_run(base):
        section = _section(base, new_levels[0].plan["suite"])
        level = next(
            (run for run in new_levels if run.plan["tolerance"] == section.plan["tolerance"]), new_levels[-1]
        )
        only = [f"Only the tolerance {level.plan['tolerance']:g} is compared."] * (len(new_levels) > 1)
        return _compare_level(section, None, level, policy, only)
    base_levels = levels(base)
    if len(base_levels) == len(new_levels) == 1:
        return _compare_level(side_of(base_levels[0], policy.cost), base_levels[0], new_levels[0], policy, [])
    by_tolerance = {run.plan["tolerance"]: run for run in new_levels}
    if lacking := [run.plan["tolerance"] for run in base_levels if run.plan["tolerance"] not in by_tolerance]:
        raise ResultsError(f"{new} lacks the tolerance {lacking[0]:g} of {base}: use the same --tolerance")
    findings: list[Finding] = []
    notes: list[str] = []
    brackets: list[Bracket] = []
    affected: list[Affected] = []
    for run in base_levels:
        tolerance = run.plan["tolerance"]
        result = _compare_level(side_of(run, policy.cost), run, by_tolerance[tolerance], policy, [])
        findings += [replace(f, family=f"{f.family or 'all'} at {tolerance:g}") for f in result.findings]
        brackets += [replace(row, subset=f"{row.subset} at {tolerance:g}") for row in result.brackets]
        affected += [replace(row, problem=f"{row.problem} at {tolerance:g}") for row in result.affected]
        notes += result.notes
    notes = list(dict.fromkeys(notes))
    return replace(result, findings=findings, notes=notes, brackets=brackets, affected=affected)


def _compare_level(
    base_side: Side, base_run: Run | None, new_run: Run, policy: Policy, notes: list[str]
) -> Comparison:
    new_side = side_of(new_run, policy.cost)
    base, new = base_side.name, new_side.name
    for key in ("suite", "seed"):
        if base_side.plan[key] != new_side.plan[key]:
            raise ResultsError(
                f"the runs are of different instances: the {key} is {base_side.plan[key]} in {base} and "
                f"{new_side.plan[key]} in {new}. Run again with --{key} {base_side.plan[key]}."
            )
    before, now = (side.plan.get("criterion", "strict") for side in (base_side, new_side))
    if before != now:
        raise ResultsError(
            f"the criterion is {before} in {base} and {now} in {new}: give --criterion {before} to judge both by it"
        )
    shared = base_side.records.keys() & new_side.records.keys()
    if not shared:
        raise ResultsError(
            f"{base} and {new} share no result: use the same --scale, --problems, --algorithms and --seeds"
        )
    notes += [
        f"The {key.replace('_', ' ')} differs: {base_side.plan[key]} before, {new_side.plan[key]} now."
        for key in ("tolerance", "time_limit", "memory_limit")
        if key in base_side.plan and base_side.plan[key] != new_side.plan.get(key)
    ]
    if base_run and len(base_run.pending):
        notes.append(f"{base} is not finished: {len(base_run.pending)} of its cells are not compared.")
    notes += [warning for run in (base_run, new_run) if run for warning in run.warnings]
    by_clock: list[dict[Group, Timing]] = []
    slow: dict[Single, Timing] = {}
    timed = False
    if base_run is None:
        notes.append("Time is not compared: a baseline holds no times.")
    elif unlike := _unlike(base_run, new_run):
        notes.append(
            f"Time is not compared: the runs come from unlike machines or settings ({'; '.join(unlike)})."
        )
    else:
        notes.append(
            f"These runs were not measured in turns, so slower and faster must clear a further {DRIFT:.0%} of drift. "
            "`bench check` resolves smaller changes."
        )
        solved = [
            pair
            for pair, record in new_side.records.items()
            if pair in shared and record.succeeded and base_side.records[pair].succeeded
        ]
        cases, large, timed = new_side.cases, max(policy.threshold, LARGE_SLOWDOWN), True
        series = [_paired_samples(base_run, new_run, clock) for clock in policy.clocks]
        error_rate = ERROR_RATE / max(sum(map(bool, series)), 1)
        by_clock = [
            _timings(own, group_cases(solved, cases), cases, policy.threshold, error_rate) for own in series
        ]
        for times in series[:1]:
            slow = _timings(times, group_seeds(solved, cases), cases, large, error_rate)
        slow = {key: timing for key, timing in slow.items() if timing.ratio > (1 + large) * (1 + DRIFT)}
    timings, own_timings, *_ = [*by_clock, None, None]
    result = compare(base_side, new_side, policy, notes, timings, slow, own_timings, timed)
    require_cost(result)
    if not (result.regressed or has_evidence(result, new_side, shared)):
        raise ResultsError(
            f"nothing could be compared: neither {base} nor {new} solves any problem that they share"
        )
    return result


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


def _paired_samples(base: Run, new: Run, clock: str) -> dict[Pair, list[tuple[float, float]]]:
    """A run keeps each sample's time and CPU time, and one value of any other clock for each cell."""
    frames = [run.samples if clock in run.samples else run.cells.assign(repeat=0) for run in (base, new)]
    if not all(clock in frame for frame in frames):
        return {}
    old, now = (own.assign(case=case_names(run, own)) for run, own in zip((base, new), frames, strict=True))
    columns = ["case", "algorithm", f"{clock}_x", f"{clock}_y"]
    times: dict[Pair, list[tuple[float, float]]] = {}
    for name, algorithm, before, after in (
        old.merge(now, on=[*columns[:2], "repeat"])[columns].dropna().to_numpy()
    ):
        times.setdefault((name, algorithm), []).append(
            (max(before, _SHORTEST_TIME), max(after, _SHORTEST_TIME))
        )
    return times


def _timings(
    times: Mapping[Pair, Sequence[tuple[float, float]]],
    groups: Mapping[_Key, Sequence[str]],
    cases: Mapping[str, Case],
    threshold: float,
    error_rate: float,
) -> dict[_Key, Timing]:
    """The key of a group starts with its algorithm."""
    timings, error_rate = {}, error_rate / max(len(groups), 1)
    for key, names in groups.items():
        paired = {name: times[name, key[0]] for name in names if (name, key[0]) in times}
        logs = {name: [math.log(now / old) for old, now in samples] for name, samples in paired.items()}
        if observations := [value for values in logs.values() for value in values]:
            estimate = trimmed_mean(observations)
            seeds = mean_over_seeds({name: fmean(values) for name, values in logs.items()}, cases)
            radius = max(estimate.radius(error_rate), seeds.radius(error_rate))
            typical = geometric_mean(old for samples in paired.values() for old, _ in samples)
            timings[key] = judge_time(estimate.centre, radius, len(observations), typical, threshold, DRIFT)
    return timings
