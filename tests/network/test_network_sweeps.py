import sys

import numpy as np
import pytest

from rhotau.algorithms import algorithm, simulate, solve, sweep
from rhotau.algorithms.network import spool
from rhotau.problems import Contingency, InputError, NetworkQP, read
from rhotau.problems.network.generators import grid_network, random_network
from rhotau.problems.suite import find_suite

PEERS = ["piqp", "osqp", "highs", "ipm", "clarabel", "qpalm"]
INF = np.inf


def grid(seed, nodes=5, arcs=14):
    return grid_network(np.random.default_rng(seed), nodes, arcs)


@pytest.mark.parametrize("solver", PEERS)
@pytest.mark.parametrize(("name", "optimum"), [("small", -260726.570), ("large", -1042946.25)])
def test_the_base_optima_of_the_real_instances(data, name, optimum, solver):
    result = solve(read(data / "promaps" / name), solver)
    assert result.status == "solved" and result.objective == pytest.approx(optimum, rel=1e-7)


@pytest.mark.parametrize("solver", ["auto", *PEERS])
@pytest.mark.parametrize("seed", range(3))
def test_tree_and_naive_agree_on_every_subinstance(solver, seed):
    network = random_network(np.random.default_rng(seed), 10) if seed == 2 else grid(seed)
    beta = 2 if solver in ("ipm", "osqp") else 3
    tree, naive = (
        sweep(network, beta, solver, strategy=strategy, tolerance=1e-6) for strategy in ("tree", "naive")
    )
    assert set(tree.statuses) == set(naive.statuses) == {"solved"}
    assert tree.objectives == pytest.approx(naive.objectives, rel=2e-6, abs=1e-6)
    assert naive.solves == len(naive.outages) and (tree.solves < naive.solves or seed == 2)


@pytest.mark.parametrize("seed", range(20))
def test_tree_and_naive_agree_when_arcs_must_carry_flow(seed):
    rng = np.random.default_rng(seed)
    base = grid(seed, 4, 10)
    lower = np.where(rng.random(10) < 0.2, base.upper * rng.choice([0.1, 0.7], 10), base.lower)
    network = NetworkQP(base.A, base.h, base.b, lower, base.upper)
    tree, naive = (sweep(network, 4, strategy=strategy) for strategy in ("tree", "naive"))
    assert list(tree.statuses) == list(naive.statuses)
    assert tree.objectives == pytest.approx(naive.objectives, rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("solver", [*PEERS, "slp"])
def test_infeasible_and_unbounded_outages_are_reported_and_the_sweep_goes_on(solver):
    must_serve = NetworkQP([[1, -1]], [1, 0], [0, -1], [0, 1], [2, 1.5])
    result = sweep(must_serve, 2, solver)
    assert list(result.statuses) == ["solved", "infeasible", "solved", "solved"]
    assert result.objectives[1] == INF and result.solution((0,)) is None
    endless = NetworkQP([[1, -1, 1]], [0, 0, 1], [1, -2, 0], 0, INF)
    result = sweep(endless, 1, solver)
    assert list(result.statuses) == ["unbounded", "solved", "solved", "unbounded"]
    assert result.objectives == pytest.approx([-INF, -1, 0, -INF], abs=1e-6)
    assert solve(Contingency(endless, 1), solver).measures["unbounded_outages"] == 2


@pytest.mark.parametrize("solver", [*PEERS, "slp"])
def test_general_solvers_take_any_matrix(solver):
    network = NetworkQP([[2, -1, 0.5]], [1, 0, 0], [0, -2, 9], 0, 10)
    assert sweep(network, 1, solver).objectives == pytest.approx([-4, 0, 0, -4], abs=1e-6)


@pytest.mark.parametrize("budget", [spool.MEMORY_BUDGET, 3000, 0])
def test_flows_are_right_whether_kept_reused_spilled_or_solved_again(monkeypatch, budget):
    monkeypatch.setattr(spool, "MEMORY_BUDGET", budget)
    network = grid(0)
    result = sweep(network, 2, "highs")
    for outage, objective in zip(result.outages, result.objectives, strict=True):
        x = result.solution(outage[::-1])
        assert not x[list(outage)].any() and abs(network.A @ x).max() < 1e-6
        assert network.h @ x**2 + network.b @ x == pytest.approx(objective, abs=1e-6)
    assert solve(Contingency(network, 2), "highs").objective == pytest.approx(result.objectives.max())
    with pytest.raises(InputError, match="max_outages=3"):
        result.solution((1, 2, 3))


@pytest.mark.parametrize("solver", ["auto", "highs", "osqp"])
def test_threads_change_nothing(solver):
    stdout = sys.stdout
    one, three = (sweep(grid(1), 3, solver, threads=threads) for threads in (1, 3))
    assert three.objectives == pytest.approx(one.objectives, rel=2e-7, abs=1e-6)
    assert three.solves == one.solves or solver == "osqp"
    assert sys.stdout is stdout


def test_the_papers_four_names():
    problem = Contingency(grid(0), 1)
    solves = {
        name: solve(problem, name, tolerance=1e-4).counts["solves"]
        for name in ("cClp", "nClp", "cSlp", "nSlp")
    }
    assert solves["nClp"] == solves["nSlp"] == 15 > max(solves["cClp"], solves["cSlp"])
    stopped = solve(problem, "cSlp:stop=gap:max_iterations=1")
    assert stopped.status == "iteration_limit" and "outage ()" in stopped.message


def test_a_plugin_goes_with_either_strategy_and_is_checked():
    @algorithm("test-scaled", solves=NetworkQP)
    def scaled(network, factor=1.0):
        return factor * solve(network, "highs").x

    problem = Contingency(grid(0), 1)
    tree, naive = (solve(problem, f"{name}:solver=test-scaled") for name in ("tree", "naive"))
    assert tree.status == naive.status == "solved" and tree.counts["solves"] < naive.counts["solves"]
    with pytest.warns(UserWarning, match="15 of 15 answers fail the check"):
        assert sweep(problem.network, 1, "test-scaled", factor=0.9).status((3,)) == "wrong"


def test_given_events_follow_the_set_of_failed_arcs():
    network = grid(0)
    events = [(1, "break", 0), (2, "break", 7), (2, "break", 7), (4, "repair", 0), (5, "repair", 7)]
    tree, naive = (simulate(network, events, duration=10, strategy=name) for name in ("tree", "naive"))
    assert tree.outages == [(), (0,), (0, 7), (0, 7), (7,), ()]
    alone = [solve(network.without(outage), "piqp") for outage in tree.outages]
    costs = [result.objective for result in alone]
    assert tree.objectives == pytest.approx(costs) and naive.objectives == pytest.approx(costs)
    assert tree.undelivered == pytest.approx(
        [(network.upper - one.x)[network.loads].sum() for one in alone], abs=1e-3
    )
    assert tree.mean_objective == pytest.approx(np.dot(costs, [1, 1, 0, 2, 1, 5]) / 10)
    assert tree.solves <= 4 and naive.solves == 6


def test_drawn_events_give_the_unavailability_of_a_markov_chain():
    supply = NetworkQP([[1, -1]], 0, [0, -1], 0, 1)
    rates = {"failure_rate": [1, 0], "repair_rate": 3, "duration": 1500}
    run = simulate(supply, **rates)
    assert run.mean_undelivered == pytest.approx(1 / (1 + 3), abs=0.02) and run.solves == 2
    assert simulate(supply, **rates | {"duration": 9}).events == [one for one in run.events if one.time < 9]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "either events"),
        ({"events": [(1, "brake", 0)]}, "event 0.*brake"),
        ({"events": [(2, "break", 0), (1, "repair", 0)]}, "event 1.*in order"),
        ({"events": [(1, "break", 99)]}, "no arc 99"),
        ({"failure_rate": -1, "repair_rate": 1, "duration": 1}, "negative"),
        ({"failure_rate": 1, "repair_rate": 1, "duration": 1e12}, "limit"),
        ({"events": [], "strategy": "trie"}, "Did you mean tree"),
    ],
)
def test_bad_simulations_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        simulate(grid(0), **arguments)


def test_clp_leaves_a_fifth_of_small_idle_as_table_7_3_implies(data, needs):
    needs("clp")
    network = read(data / "promaps" / "small")
    base = solve(network, "clp")
    assert base.status == "solved" and base.objective == pytest.approx(-260726.570, rel=1e-7)
    assert np.mean(abs(base.x) < 1e-6) == pytest.approx(0.2, abs=0.01)


def test_piqp_tries_again_where_it_wrongly_finds_no_feasible_flow():
    suite = find_suite("contingency")
    instance = next(one for one in suite.instances("standard") if one.name == "random-30-b2")
    assert solve(suite.build(instance, 0).network.without((7, 10)), "piqp").status == "solved"


@pytest.mark.parametrize("kept", [True, False])
def test_a_sweep_hands_out_no_flows_that_fail_the_check(monkeypatch, kept):
    right = []

    @algorithm("fickle", solves=NetworkQP)
    def fickle(network):
        return solve(network).x * (1 if right else 0.5)

    monkeypatch.setattr(spool, "MEMORY_BUDGET", spool.MEMORY_BUDGET * kept)
    network = NetworkQP([[1, 1, -1]], h=[1, 1, 0], b=[1, 2, -9], lower=0, upper=[5, 5, 3])
    with pytest.warns(UserWarning, match="fail the check"):
        assert sweep(network, 1, "fickle").solution((0,)) is None
    right.append(True)
    result = sweep(network, 1, "fickle")
    assert result.solution((0,)) == pytest.approx([0, 3, 3])
    right.clear()
    if not kept:
        with pytest.warns(UserWarning, match="solved for again fail the check"):
            assert result.solution((0,)) is None
