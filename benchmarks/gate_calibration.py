"""How often `bench check` is right, on edits whose effect is known. Add --load for a bursty competing load."""

import contextlib
import json
import multiprocessing
import os
import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import click
import numpy as np
from timing import report

BENCH = Path(sys.executable).with_name("bench")
BOTH = ("--algorithms", "first,second")
ONE = ("--algorithms", "first")
KERNEL = ("--algorithms", "compiled", "--problems", "quadratic*")


@dataclass(frozen=True)
class Scenario:
    """`edit` is a file, a text in it and its replacement. `blamed` must be exactly who fails."""

    name: str
    checks: int
    needed: int
    edit: tuple[str, str, str] | None = None
    blamed: Sequence[str] = ()
    family: str | None = None
    selection: Sequence[str] = ONE


SCENARIOS = (
    Scenario("identical code passes", 40, 39),
    Scenario(
        "10% slower, in a helper module",
        20,
        19,
        ("handicap.py", "{}", "{'first': 0.1}"),
        ["first"],
        None,
        BOTH,
    ),
    Scenario("30% slower on one family", 3, 3, ("handicap.py", "{}", "{'search': 0.3}"), ["first"], "search"),
    Scenario(
        "20% more work in a kernel's helper", 1, 1, ("steps.py", "75", "90"), ["compiled"], None, KERNEL
    ),
    Scenario("a wrong answer", 1, 1, ("handicap.py", "[]", "['first']"), ["first"]),
    Scenario("a docs-only change passes", 1, 1, ("README.md", "Solvers", "Our solvers")),
)


def burst_until_orphaned(seed: int, parent: int) -> None:
    """Stream memory for up to half a second, then rest for up to a second."""
    draw, block = random.Random(seed), np.ones(2**23)
    while os.getppid() == parent:
        end = time.monotonic() + draw.uniform(0.01, 0.5)
        while time.monotonic() < end:
            block *= 1.0
        time.sleep(draw.uniform(0.01, 1.0))


@contextlib.contextmanager
def scratch_repository(edit: tuple[str, str, str] | None) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for file in Path(__file__).with_name("gate_subject").glob("*.py"):
            shutil.copy(file, folder)
        (folder / "README.md").write_text("Solvers.\n")
        git = ["git", "-c", "user.name=calibration", "-c", "user.email=calibration@example.invalid"]
        for step in (["init", "-q"], ["add", "-A"], ["commit", "-q", "--no-gpg-sign", "-m", "Old side"]):
            subprocess.run(git + step, cwd=folder, check=True)
        if edit:
            file = folder / edit[0]
            file.write_text(file.read_text().replace(*edit[1:]))
        yield folder


def check(scenario: Scenario, folder: Path) -> tuple[bool, bool, float]:
    """Whether the verdict is right, whether any timing stayed inconclusive, and the seconds taken."""
    command = [BENCH, "check", "--against", "HEAD", "--suite", "knapsack", "--plugin", "solvers.py", "--json"]
    start = time.perf_counter()
    done = subprocess.run([*command, *scenario.selection], cwd=folder, capture_output=True, text=True)
    seconds = time.perf_counter() - start
    if done.returncode not in (0, 1) or not done.stdout:
        sys.exit(done.stderr)
    findings = json.loads(done.stdout)["findings"]
    failed = [finding for finding in findings if finding["regressions"]]
    right = {finding["algorithm"] for finding in failed} == set(scenario.blamed)
    right &= done.returncode == bool(scenario.blamed)
    if scenario.family:
        right &= {finding["family"] for finding in failed} - {None} == {scenario.family}
    unclear = any(finding["timing"] and finding["timing"]["speed"] == "inconclusive" for finding in findings)
    print(
        f"  {'right' if right else 'WRONG'} in {seconds:.0f} s" + ", inconclusive" * unclear, file=sys.stderr
    )
    return right, unclear, seconds


@click.command(help=__doc__)
@click.option("--load", is_flag=True, help="Run one bursty process for each core meanwhile.")
def main(load: bool) -> None:
    for seed in range((os.cpu_count() or 1) * load):
        multiprocessing.Process(target=burst_until_orphaned, args=(seed, os.getpid()), daemon=True).start()
    with scratch_repository(None) as folder:
        check(Scenario("compile", 1, 0, selection=(*BOTH, "--budget", "0")), folder)
    met, single = [], []
    for scenario in SCENARIOS:
        with scratch_repository(scenario.edit) as folder:
            outcomes = [check(scenario, folder) for _ in range(scenario.checks)]
        right, unclear, seconds = zip(*outcomes, strict=True)
        met.append(
            report(f"{scenario.name}: right, of {scenario.checks}", sum(right), at_least=scenario.needed)
        )
        report("    with some timing inconclusive", sum(unclear))
        single += seconds if scenario.selection == ONE else []
    report("seconds for a check of one algorithm, median", float(np.median(single)))
    met.append(report("seconds for a check of one algorithm, longest", max(single), at_most=60))
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
