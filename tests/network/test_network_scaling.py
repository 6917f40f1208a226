"""Networks with vast bounds, flows and prices beside small ones."""

from collections import Counter

import numpy as np
import pytest
from network.rational import scaled_network, verdicts

from rhotau.algorithms import solve, sweep
from rhotau.problems import Contingency, NetworkQP, Solution, Status
from rhotau.problems.check.budget import auditing
from rhotau.problems.judge import judge


def status(problem, x=None, claim=Status.SOLVED):
    return judge(problem, Solution(x, claim), problem.default_tolerance).status


def two_islands(wide):
    """A load of 5 with its generator, and apart from them a trade that pays up to `wide`."""
    A = [[1, -1, 0, 0], [0, 0, 1, -1]]
    return NetworkQP(A, h=0, b=[1, 0, 1, -2], lower=[0, 5, 0, 0], upper=[10, 5, wide, wide])


@pytest.mark.parametrize("wide", [1e8, 1e16, 9e19, 1e20, 1e30])
def test_a_vast_flow_elsewhere_serves_no_load(wide):
    network = two_islands(wide)
    assert solve(network.without([0])).status == "infeasible"
    assert status(network.without([0]), [0, 5, wide, wide]) == "wrong"
    swept = sweep(network, max_outages=1)
    intact = "solved" if wide < 1e20 else "unbounded"
    assert [swept.status(outage) for outage in swept.outages] == [
        intact,
        "infeasible",
        intact,
        "solved",
        "solved",
    ]


def test_a_flow_in_a_circle_supplies_nothing():
    network = NetworkQP([[1, -1, 0], [-1, 1, -1]], h=0, b=0, lower=[0, 0, 5], upper=[1e13, 1e13, 5])
    assert status(network, [1e12 - 2.5, 1e12, 5]) == status(network, [1e12, 1e12 + 2.5, 5]) == "wrong"


def test_a_small_gain_along_a_ray_is_not_optimal():
    network = NetworkQP([[1, -1]], h=0, b=[1, -1 - 1e-12], lower=0, upper=1e20)
    assert status(network, [0, 0]) == "wrong"
    assert status(network, claim=Status.UNBOUNDED) == "unbounded"


def test_what_exact_arithmetic_cannot_reach_is_unverified():
    network = two_islands(1e16)
    answer = [5, 5, 1e16, 1e16]
    assert status(network, answer) == status(Contingency(network, 0), [answer]) == "solved"
    with auditing(0):
        assert status(network, answer) == status(Contingency(network, 0), [answer]) == "unverified"


def test_a_matrix_with_no_entries_leaves_only_the_bounds():
    network = NetworkQP(np.zeros((1, 2)), h=[1, 0], b=[-2, -1], lower=-3, upper=3)
    assert status(network, [1, 3]) == "solved" and status(network, [1, 2]) == "wrong"


def test_auto_balances_a_small_node_beside_large_flows():
    assert solve(scaled_network(np.random.default_rng(373))).status == "solved"


def test_verdicts_agree_with_rational_arithmetic():
    found = Counter((kind, str(verdict)) for seed in range(200) for kind, verdict in verdicts(seed))
    for spoiled in ("node dropped", "arc moved", "worse point", "false claim"):
        assert found[spoiled, "wrong"] > 50
    right = {"rounded optimum", "auto", "true claim"}
    assert {verdict for kind, verdict in found if kind in right} == {"solved", "infeasible", "unbounded"}
    assert {kind for kind, verdict in found if verdict != "wrong"} == right


@pytest.mark.parametrize(("last", "expected"), [(-0.2, "unverified"), (-0.2 - 1e-14, "wrong")])
def test_a_cycle_that_gains_only_by_the_rounding_of_its_costs_refutes_nothing(last, expected):
    network = NetworkQP([[1, -1, 0], [0, 1, -1]], h=0, b=[0.3, -0.1, last], lower=0, upper=np.inf)
    assert status(network, [0, 0, 0]) == expected
