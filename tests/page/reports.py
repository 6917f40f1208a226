"""Made-up runs for the pages, and ways to read a page."""

import itertools

import numpy as np

from rhotau.reports import write_report
from rhotau.results import performance_profile
from rhotau.results.store.writer import Cell, Sample, Store

QP_SOLVERS = {"piqp": 1.0, "clarabel": 1.15, "osqp": 2.0, "highs": 9.0}
ABSOLUTE = {
    "sentence": "its residuals are",
    "formula": "‖Ax − b‖ ≤ ε",
    "measures": ["absolute_primal"],
    "feasibility": ["absolute_primal"],
    "scale_free": "absolute",
}


def write_page(folder):
    return write_report(performance_profile(folder), folder / "report.html")


def _store(folder, plan, problems, cells, **more):
    plan = {"suite": "made", "algorithms": list(dict.fromkeys(cell.algorithm for cell in cells))} | plan
    with Store(folder) as store:
        store.create(plan, {}, problems, **more)
        store.add(*cells)
    return folder


def qp_run(folder):
    """Three tolerances, two criteria and 60 problems, of which nobody solves p59.

    osqp gives up on every fifth at 1e-9, with no message, and highs is wrong on p07 at 1e-3 only. The strict check
    refuses clarabel's answers to p01 to p03, and the absolute criterion piqp's to p10 to p19.
    """
    rng, cells = np.random.default_rng(3), []
    problems = [(f"p{k:02}", ("lasso", "control", "svm")[k % 3], {"n": 10 + 7 * k}) for k in range(60)]
    tolerances = [1e-3, 1e-6, 1e-9]
    for k, tolerance, (name, factor) in itertools.product(range(60), tolerances, QP_SOLVERS.items()):
        status = claimed = "solved"
        if k == 59:
            status = claimed = "time_limit"
        elif name == "osqp" and tolerance == 1e-9 and k % 5 == 0:
            status = claimed = "iteration_limit"
        elif (name, k, tolerance) == ("highs", 7, 1e-3) or (name == "clarabel" and k in (1, 2, 3)):
            status = "wrong"
        seconds = 1e-4 * (1 + k) ** 1.5 * factor * rng.lognormal(0, 0.4)
        times = [10.0] if k == 59 else seconds * rng.lognormal(0, 0.1, 3)
        error = tolerance * (5 if name == "piqp" and 10 <= k < 20 else 0.1)
        counts = {"solve_time": 0.7 * seconds}
        facts = {"claimed": claimed, "criteria": {"absolute_primal": error}}
        counts |= {} if name == "highs" else {"factorizations": int(rng.integers(9))}
        more = {"counts": counts, "tolerance": tolerance, "facts": facts, "objective": 1.0}
        more |= {"message": "row 3 is violated" * (status == "wrong"), "residual": error / 9}
        samples = [Sample(float(time), 0.9 * float(time)) for time in times]
        iterations = 4000 if status == "iteration_limit" else int(rng.integers(5, 40) * 9 / factor)
        cells.append(Cell(problems[k][0], name, status, samples, iterations, **more))
    plan = {"tolerance": 1e-9, "tolerances": tolerances, "time_limit": 10.0, "costs": ["time", "iterations"]}
    declared = {"checked_by": "strict", "criteria": {"absolute": ABSOLUTE}}
    return _store(folder, plan, problems, cells, declared=declared)


def nonlinear_run(folder):
    """`hasty` is the fastest and `frugal` needs the fewest evaluations. `stuck` never comes within 1e-3."""
    rng, cells = np.random.default_rng(4), []
    problems = [(f"f{k}", "", {"n": 2 + k}) for k in range(8)]
    methods = {"hasty": (1, 30), "frugal": (5, 4), "stuck": (9, 12)}
    for (problem, _, _), (name, (slowness, pace)) in itertools.product(problems, methods.items()):
        step = int(pace * rng.uniform(1, 2))
        history = [(1 + step * k, 0.1**k) for k in range(3 if name == "stuck" else 11)]
        counts = {"evaluations": history[-1][0], "start_value": 1.0, "best_known": 0.0}
        status = "iteration_limit" if name == "stuck" else "solved"
        cells.append(
            Cell(
                problem, name, status, [Sample(slowness * rng.uniform(1, 2))], counts=counts, history=history
            )
        )
    plan = {"tolerance": 1e-5, "time_limit": 60.0, "costs": ["time", "evaluations"]}
    return _store(folder, plan, problems, cells)


def search_run(folder):
    """Tree searches under two seeds, with time-outs that leave a gap open."""
    rng, cells = np.random.default_rng(5), []
    problems = [(f"m{k:02}", "", {}) for k in range(14)]
    for k, seed, (name, factor) in itertools.product(
        range(14), (0, 1), {"scip": 1, "cbc": 4, "glpk": 9}.items()
    ):
        seconds = min(0.02 * 2**k * factor * rng.lognormal(0, 0.5), 100.0)
        is_open = seconds == 100
        counts = {
            "nodes": int(40 * seconds),
            "gap": 0.05 * is_open,
            "incumbents": 2,
            "evidence:sign": 1.0,
            "evidence:reached": 10.0,
            "first_solution_time": seconds / 9,
        }
        history = [(seconds / 9, 12.0), (seconds / 2, 10.0)]
        more = {"counts": counts, "seed": seed, "history": history, "objective": 10.0}
        cells.append(
            Cell(problems[k][0], name, "time_limit" if is_open else "solved", [Sample(seconds)], **more)
        )
    return _store(folder, {"tolerance": 1e-4, "time_limit": 100.0, "seed": 0, "seeds": 2}, problems, cells)


def rows(page, table):
    return page.eval_on_selector_all(
        f"{table} tbody tr", "rs => rs.map(r => [...r.cells].map(c => c.textContent))"
    )


def sort_by(page, table, heading):
    page.locator(f"{table} thead").get_by_role("button", name=heading, exact=True).first.click()


def traces(page, plot="#plot", meta=None):
    """The name, x and y of each curve, once the figure has come into sight."""
    page.eval_on_selector(plot, "plot => undrawn.has(plot) && plot.scrollIntoView()")
    page.wait_for_function("plot => !undrawn.has(document.querySelector(plot))", arg=plot)
    script = "(plot, meta) => plot.data.filter(t => (t.meta ?? null) === meta).map(t => [t.name, t.x, t.y])"
    return page.eval_on_selector(plot, script, meta)


def assert_draws(page, curves, plot="#plot"):
    plain = {"&lt;": "<", "&gt;": ">", "&amp;": "&"}
    drawn = {}
    for name, *xy in traces(page, plot):
        for spelt, letter in plain.items():
            name = name.replace(spelt, letter)
        drawn[name] = xy
    assert set(drawn) == set(curves.algorithms)
    for name, (x, y) in drawn.items():
        steps, heights = curves.steps(name)
        assert y == np.r_[0, heights][steps.searchsorted(np.array(x) * (1 + 1e-15), side="right")].tolist()
        assert y[-1] == np.r_[0, heights][-1]
