"""The check accepts right answers in every form, and no wrong one."""

from dataclasses import replace

import numpy as np
import pytest
from network.awkward import awkward_network

from rhotau.algorithms import solve
from rhotau.problems import Contingency, NetworkQP, Solution, Status
from rhotau.problems.judge import judge
from rhotau.problems.network.answer import Block, Optima
from rhotau.problems.network.generators import grid_network

INF = np.inf
# A generator, a lossy line and a load: the flow is 2 and the cost −4.
CHAIN = {"A": [[1, -1, 0], [0, 1, -1]], "h": [0, 1, 0], "b": [1, 0, -5], "lower": 0, "upper": [4, 4, 3]}


def status(problem, *claim, **fields):
    return judge(problem, Solution(*claim, **fields), 1e-7).status


@pytest.mark.parametrize("prices", [None, [1, 5], [9, -9], [1e18, 1e18], [np.nan, 0], "text"])
@pytest.mark.parametrize("scale", [1, 1e-9, 1e6])
@pytest.mark.parametrize("upper", [4, 1e20, INF])
def test_only_the_optimum_passes_whatever_the_prices(prices, scale, upper):
    network = NetworkQP(CHAIN["A"], np.multiply(CHAIN["h"], scale), np.multiply(CHAIN["b"], scale), 0, upper)
    assert status(network, [2, 2, 2], dual=prices) == "solved"
    for wrong in ([0, 0, 0], [2.01] * 3, [2, 2, 2.00001]):
        assert status(network, wrong, dual=prices) == "wrong"


def test_a_tiny_flow_that_is_worth_much_is_not_forgiven():
    network = NetworkQP([[1, -1, 0], [0, 0, 0]], 0, [0, -1e9, -1], 0, [1e-6, 1e-6, 1e3])
    assert status(network.without([0]), [1e-6, 1e-6, 1e3]) == "wrong"


def test_claims_of_infeasibility_and_unboundedness_are_confirmed():
    plain = NetworkQP(**CHAIN)
    stuck = NetworkQP(**CHAIN | {"lower": [3.5, 0, 0]})
    endless = NetworkQP(**CHAIN | {"h": 0, "upper": INF})
    both = NetworkQP([[1, -1, 0], [0, 0, 1]], 0, [0, -1, 0], [0, 0, 1], INF)
    for network, truth in (
        (plain, None),
        (stuck, "infeasible"),
        (endless, "unbounded"),
        (both, "infeasible"),
    ):
        for claim in (Status.INFEASIBLE, Status.UNBOUNDED):
            for ray in (None, [-1, -1], [1, 1]):
                assert status(network, status=claim, dual=ray) == (claim if claim == truth else "wrong")
    assert status(endless, [1e9] * 3, dual=[1, 1]) == "wrong"


@pytest.mark.parametrize(
    ("seed", "nodes", "outage", "truth"),
    [
        (243, 30, [3], "unbounded"),
        (493, 8, [11, 23], "unbounded"),
        (12, 30, [], "infeasible"),
        (646, 8, [], "infeasible"),
    ],
)
def test_vast_bounds_do_not_mislead_the_check(seed, nodes, outage, truth):
    network = awkward_network(np.random.default_rng(seed), "mixed", nodes).without(outage)
    assert solve(network).status == truth
    for claim in (Status.INFEASIBLE, Status.UNBOUNDED):
        assert status(network, status=claim) == (claim if claim == truth else "wrong")


def test_flows_beyond_the_forced_ones_count_where_the_matrix_is_not_a_networks():
    geared = {"A": [[100, -1]], "h": 1, "b": 0, "lower": [1, 0]}
    assert status(NetworkQP(**geared, upper=[2, 101]), status=Status.INFEASIBLE) == "wrong"
    assert status(NetworkQP(**geared, upper=[2, 99]), status=Status.INFEASIBLE) == "infeasible"


@pytest.fixture(scope="module")
def swept():
    problem = Contingency(grid_network(np.random.default_rng(3), 5, 14), 2)
    return problem, [solve(problem.network.without(outage), "piqp") for outage in problem.outages]


def test_a_plugin_may_give_flows_or_solutions(swept):
    problem, results = swept
    flows = [result.x for result in results]
    for answer in (flows, np.array(flows), results, [Solution(one.x, dual=one.dual) for one in results]):
        verdict = judge(problem, Solution(answer), 1e-7)
        assert verdict.status == "solved"
        assert verdict.objective == pytest.approx(max(result.objective for result in results))


def test_one_wrong_subinstance_fails_the_sweep_and_is_named(swept):
    problem, results = swept
    for wrong in (results[-1].x * 0.999, None, [1.0], Solution(status=Status.INFEASIBLE)):
        verdict = judge(problem, Solution([*results[:-1], wrong]), 1e-7)
        assert verdict.status == "wrong" and "outage (12, 13)" in verdict.message
    for answer in (results[:-1], iter(results), [results[0]] * len(results), 3.0, {}, np.array(1.0)):
        assert status(problem, answer) == "wrong"


def test_blocks_must_cover_the_outages(swept):
    problem, _ = swept
    blocks = list(solve(problem, "piqp").x)
    assert status(problem, blocks) == "solved"
    swapped = replace(blocks[2], outages=blocks[2].outages[::-1])
    for answer in (blocks[:-1], blocks[1:], blocks + blocks[-1:], [*blocks[:2], swapped]):
        assert status(problem, answer) == "wrong"


def test_reuse_needs_both_inclusions():
    # Arc 0 is cheap, arc 1 is its reserve, and arcs 2 and 3 are loads, of which 3 is never served.
    problem = Contingency(NetworkQP([[1, 1, -1, -1]], 0, [1, 2, -5, 1], 0, 1), 2)
    blocks = list(solve(problem, "highs:strategy=naive").x)

    def reusing(outage, source):
        row = problem.outages.index(outage) - blocks[2].start
        sources, optima = blocks[2].source.copy(), blocks[2].optima
        sources[row] = source
        rest = Optima(*(np.delete(part, row, axis=0) for part in (optima.x, optima.prices, optima.status)))
        return status(problem, [*blocks[:2], Block(blocks[2].start, blocks[2].outages, sources, rest)])

    assert reusing((1, 3), problem.outages.index(())) == "solved"
    assert reusing((0, 3), problem.outages.index(())) == "wrong"  # M ⊄ Z
    assert reusing((0, 3), problem.outages.index((2,))) == "wrong"  # M ⊆ Z, but L ⊄ M
    assert reusing((1, 3), -1) == reusing((1, 3), 10**6) == "wrong"
