"""Small runs and tables made for the tests."""

import numpy as np
from click.testing import CliRunner

from rhotau.harness.cli import main
from rhotau.results import open_run
from rhotau.results.store.writer import Cell, Sample, Store

AWKWARD = ["<script>alert(1)</script>", "a_b & 5%", "$x$", "_hidden", "=1+1", "[red]x[/red]"]


def make_run(folder, algorithms=("fast", "slow", "flaky"), problems=24, finished=None, status=None):
    """Algorithm k takes about (k + 1) ns × n^(1 + k/10); the third gives a wrong answer now and then."""
    generator = np.random.default_rng(1)
    listed = [(f"p{i}", "ab"[i % 2], {"n": 1000 * 2 ** (i % 6), "share": i % 3 / 2}) for i in range(problems)]
    plan = {
        "suite": "made",
        "algorithms": list(algorithms),
        "time_limit": 10.0,
        "costs": ["time", "iterations"],
    }
    cells = []
    for i, (problem, _, parameters) in enumerate(listed):
        for k, name in enumerate(algorithms):
            time = 1e-9 * (k + 1) * parameters["n"] ** (1 + k % 10 / 10) * generator.lognormal(0, 0.3)
            outcome = status or ("wrong" if k % 7 == 2 and i % 4 == 0 else "solved")
            cells.append(
                Cell(
                    problem,
                    name,
                    outcome,
                    [Sample(time)],
                    iterations=(i + k) % 9,
                    objective=1.0,
                    residual=1e-3 if outcome == "wrong" else 10.0 ** -generator.uniform(8, 15),
                    message="" if outcome == "solved" else "bound <b>3</b> is violated",
                    history=[(work, 0.5 ** (work / (k + 1 + i % 3))) for work in range(0, 60, 4)],
                )
            )
    with Store(folder) as store:
        store.create(plan, {"command": "bench run --suite made", "machine": {"cpu": "<i>cpu</i>"}}, listed)
        store.add(*cells[:finished])
    return open_run(folder)


def store_cells(folder, cells, problems=None, **plan):
    """A run of these cells. By default it plans their problems and algorithms."""
    plan = {"algorithms": list(dict.fromkeys(cell.algorithm for cell in cells)), "time_limit": 10.0} | plan
    names = problems or dict.fromkeys(cell.problem for cell in cells)
    with Store(folder) as store:
        store.create(plan, {}, [(name, "", {}) for name in names])
        store.add(*cells)
    return open_run(folder)


def timed(problem, algorithm, *times, status="solved", **more):
    return Cell(problem, algorithm, status, [Sample(float(time)) for time in times], **more)


def make_noisy_run(folder, problems=30):
    """Three algorithms with three samples each, on problems whose sizes differ enough for the shift to matter."""
    generator, cells = np.random.default_rng(2), []
    for number in range(problems):
        size = 10 ** generator.uniform(-5, -2)
        for name, factor in {"ant": 1, "bee": 1.4, "cat": 12}.items():
            times = size * factor * generator.lognormal(0, 0.3) * generator.lognormal(0, 0.1, 3)
            cells.append(timed(f"p{number}", name, *times))
    return store_cells(folder, cells)


def invoke(*arguments, status=0):
    """`bench` in this process."""
    done = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done
