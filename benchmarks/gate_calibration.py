"""How often `bench check` is right, on edits whose effect is known."""

import os
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import click
import numpy as np
from gate_repository import COMPILED, bench, commit, edit, passes, scratch_repository
from timing import report

KNAPSACK = ("--suite", "knapsack", "--plugin", "solvers.py", "--algorithms")
ONE, BOTH = (*KNAPSACK, "first"), (*KNAPSACK, "first,second")
KERNEL = (*KNAPSACK, "compiled", "--problems", "quadratic*")
STRICT = ("--threshold", "3%")


@dataclass(frozen=True)
class Scenario:
    """`edit` is a file, a text in it and its replacement. `blamed` must be exactly who fails."""

    checks: int
    selection: Sequence[str]
    edit: tuple[str, str, str] = ("README.md", "Solvers", "Our solvers")
    blamed: str | None = None
    family: str | None = None


def handicap(name: str, share: float) -> tuple[str, str, str]:
    return ("handicap.py", "{}", repr({name: share}))


def targets(long: str) -> dict[str, tuple[int, list[Scenario]]]:
    """For each figure, the checks that must be right, and its scenarios. `long` takes a second on each problem."""
    slow = (*COMPILED, "--algorithms", long, "--scale", "standard")
    return {
        "the same code passes": (99, [Scenario(97, COMPILED), Scenario(3, ONE)]),
        "10% slower": (
            19,
            [
                Scenario(18, COMPILED, passes(66), "bisection"),
                Scenario(2, BOTH, handicap("first", 0.1), "first"),
            ],
        ),
        "5% slower at --threshold 3%": (
            16,
            [
                Scenario(18, (*COMPILED, *STRICT), passes(63), "bisection"),
                Scenario(2, (*ONE, *STRICT), handicap("first", 0.05), "first"),
            ],
        ),
        "twice as slow on solves of 1 s": (20, [Scenario(20, slow, passes(120), long)]),
        "30% slower on one family": (1, [Scenario(1, ONE, handicap("search", 0.3), "first", "search")]),
        "20% more work in a kernel's helper": (
            1,
            [Scenario(1, KERNEL, ("steps.py", "75", "90"), "compiled")],
        ),
        "a wrong answer": (1, [Scenario(1, ONE, ("handicap.py", "[]", "['first']"), "first")]),
    }


def check(scenario: Scenario, folder: Path) -> tuple[bool, bool, float]:
    """Whether the verdict is right, whether any timing stayed inconclusive, and the seconds taken."""
    record, status, seconds = bench(folder, "check", "--against", "HEAD", *scenario.selection)
    failed = [finding for finding in record["findings"] if finding["regressions"]]
    right = {finding["algorithm"] for finding in failed} == {scenario.blamed} - {None}
    right &= status == bool(scenario.blamed)
    if scenario.family:
        right &= {finding["family"] for finding in failed} - {None} == {scenario.family}
    unclear = any(f["timing"] and f["timing"]["speed"] == "inconclusive" for f in record["findings"])
    print(
        f"  {record['suite']}: {'right' if right else 'WRONG'} in {seconds:.0f} s. {record['headline']}",
        file=sys.stderr,
    )
    return right, unclear, seconds


def prepare() -> str:
    """Compile the built-in kernels, and find the label of a solve that takes a second here."""
    with scratch_repository() as folder:
        commit(folder)
        bench(folder, "check", "--against", "HEAD", *BOTH, "--untimed")
        record, _, _ = bench(folder, "check", "--against", "HEAD", *COMPILED, "--scale", "standard")
    return f"bisection:sweeps={round(1 / record['findings'][0]['timing']['old'])}"


@click.command(help=__doc__)
@click.option(
    "--load", is_flag=True, help="Run two checks for each core at a time, so that they disturb each other."
)
@click.option(
    "--share", default=0.0, help="The share of the 163 checks to run. Each scenario gets at least one."
)
def main(load: bool, share: float) -> None:
    long = prepare()
    at_once = 2 * (os.cpu_count() or 1) if load else 1
    met, durations = [], {}
    for name, (needed, scenarios) in targets(long).items():
        outcomes = []
        for scenario in scenarios:
            count = max(round(share * scenario.checks), 1)
            with scratch_repository() as folder, ThreadPoolExecutor(at_once) as pool:
                commit(folder)
                edit(folder / scenario.edit[0], *scenario.edit[1:])
                outcomes += (own := list(pool.map(check, [scenario] * count, [folder] * count)))
            durations.setdefault(scenario.selection[1], []).extend(seconds for _, _, seconds in own)
        right, unclear, _ = zip(*outcomes, strict=True)
        needed = needed * len(right) // sum(scenario.checks for scenario in scenarios)
        met.append(report(f"{name}: right, of {len(right)}", sum(right), at_least=max(needed, 1)))
        report("    with some timing inconclusive", sum(unclear))
    for suite, seconds in durations.items():
        met.append(report(f"seconds for a check on {suite}, median", float(np.median(seconds)), at_most=20))
        report("    longest", max(seconds))
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
