import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from reporting.made import store_cells, timed

from rhotau.problems import Evidence, Knapsack, Problem, Solution, Status, Verdict
from rhotau.problems.judge import judge
from rhotau.results.store.conflicts import cross_check


class Credulous(Problem):
    """Accepts every claim, and takes x for the objective."""

    comparable_objectives = True

    def check(self, solution, tolerance):
        return Verdict(0.0, solution.x)

    def check_infeasible(self, solution, tolerance):
        return Verdict(0.0)

    check_unbounded = check_infeasible


class Incomparable(Credulous):
    comparable_objectives = False


@dataclass
class Bounding(Problem):
    on_conflict: str
    maximize: bool = False

    def check(self, solution, tolerance):
        bound = solution.x if solution.status == Status.SOLVED else solution.dual
        return Verdict(0.0, solution.x, evidence=Evidence(solution.x, bound, self.maximize, self.on_conflict))

    def check_infeasible(self, solution, tolerance):
        bound = -math.inf if self.maximize else math.inf
        return Verdict(0.0, evidence=Evidence(None, bound, self.maximize, self.on_conflict))


INFEASIBLE, UNBOUNDED = Solution(status=Status.INFEASIBLE), Solution(status=Status.UNBOUNDED)


def stored(folder, problem, **claims):
    cells = []
    for name, claim in claims.items():
        found = judge(problem, claim if isinstance(claim, Solution) else Solution(claim), 1e-6)
        cells.append(
            timed("p", name, 1, status=found.status, objective=found.objective, counts=found.measures)
        )
    return store_cells(folder, cells)


@pytest.mark.parametrize(
    ("problem", "ant", "bee", "message"),
    [
        (Credulous(), 1.0, 1.00001, "bee reached 1.00001, but ant reached 1"),
        (Credulous(), 1.0, 1.0000019, None),
        (Credulous(), -1e9, -1e9 + 100, None),
        (Credulous(), 1.0, UNBOUNDED, "ant reached 1, but bee found it unbounded"),
        (Credulous(), UNBOUNDED, UNBOUNDED, None),
        (Credulous(), INFEASIBLE, INFEASIBLE, None),
        (Credulous(), 1.0, Solution(0.0, Status.TIME_LIMIT), None),
        (Incomparable(), 1.0, 2.0, None),
        (Incomparable(), 1.0, INFEASIBLE, "bee found it infeasible, but ant reached 1"),
        (Incomparable(), INFEASIBLE, UNBOUNDED, "ant found it infeasible, but bee found it unbounded"),
    ],
)
def test_accepted_answers_that_cannot_both_be_right_are_named(tmp_path, problem, ant, bee, message):
    run = stored(tmp_path, problem, ant=ant, bee=bee)
    assert run.conflicts["message"].tolist() == ([message] if message else [])
    assert not {"wrong", "unverified"} & set(run.cells["status"])
    assert not [name for name in run.cells if "evidence" in name]


@pytest.mark.parametrize("sign", [1, -1])
def test_a_verified_point_refutes_optimality_bounds_and_infeasibility(tmp_path, sign):
    run = stored(
        tmp_path,
        Bounding("wrong", maximize=sign < 0),
        honest=Solution(sign * 3.0, Status.TIME_LIMIT, dual=sign * 1.0),
        hasty=sign * 4.0,
        boastful=Solution(sign * 5.0, Status.TIME_LIMIT, dual=sign * 3.5),
        blind=INFEASIBLE,
    )
    assert run.cells["status"].tolist() == ["time_limit", "wrong", "wrong", "wrong"]
    assert run.cells["message"][3] == f"claimed infeasible, but honest reached {sign * 3}"


def test_an_answer_short_of_the_best_is_not_solved_and_not_wrong(tmp_path):
    run = stored(tmp_path, Bounding("unverified"), ant=2.0, bee=Solution(1.0, Status.ITERATION_LIMIT))
    assert run.cells["status"].tolist() == ["unverified", "iteration_limit"]


def test_different_local_minima_are_all_solved(tmp_path):
    run = stored(tmp_path, Bounding("local_minima"), ant=2.0, bee=1.0, cat=Solution(0.0, Status.TIME_LIMIT))
    assert run.cells["status"].tolist() == ["solved", "solved", "time_limit"]
    assert run.conflicts[["kind", "algorithm", "other"]].to_numpy().tolist() == [
        ["local_minima", "ant", "bee"]
    ]


@pytest.mark.parametrize(("levels", "status"), [([1e-9, 1e-3], "solved"), ([1e-3, 1e-9], "wrong")])
def test_a_loosely_checked_point_is_no_witness_against_a_tighter_claim(levels, status):
    cells = pd.DataFrame(
        {"problem": "p", "algorithm": name, "status": "solved", "message": "", "objective": value}
        | Evidence(value, value, on_conflict="wrong").as_measures()
        for name, value in [("ant", 2.0), ("bee", 1.0)]
    )
    assert cross_check(cells.assign(tolerance=levels))[0]["status"].tolist() == [status, "solved"]


def test_two_accepted_knapsack_optima_that_disagree_are_named(tmp_path):
    # The slope is that of another function, which the check has to take on trust.
    flat = Knapsack.convex(derivative=np.zeros_like, value=np.square, a=[1, 1], b=2, upper=2)
    run = stored(tmp_path, flat, ant=np.ones(2), bee=np.array([2.0, 0.0]))
    assert run.conflicts["message"].tolist() == ["bee reached 4, but ant reached 2"]


def test_knapsack_optima_whose_large_costs_cancel_agree(tmp_path):
    even = Knapsack.quadratic(w=0, c=[1e9, -1e9], b=2, upper=[1, 2])
    run = stored(tmp_path, even, ant=np.ones(2), bee=np.array([1, 1 + 1e-8]))
    assert (run.cells["status"] == "solved").all() and run.conflicts.empty
