"""Small runs and tables made for the tests."""

import numpy as np

from rhotau.results import open_run
from rhotau.results.store import Cell, Sample, Store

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
