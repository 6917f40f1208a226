import itertools

import clarabel
import numpy as np
import pytest
import scipy.sparse
from network.awkward import KINDS, awkward_network
from scipy.optimize import linprog

from rhotau.algorithms import solve, sweep
from rhotau.algorithms.network.prices import batch
from rhotau.algorithms.network.prices.pattern import build_pattern
from rhotau.problems import InputError, NetworkQP, read
from rhotau.problems.network.answer import INFEASIBLE, OPTIMAL, UNBOUNDED
from rhotau.problems.network.generators import VLARGE, grid_network, random_network
from rhotau.problems.network.incidence import OUTSIDE, incidence
from rhotau.problems.network.outages import Outages

INF = np.inf


def independent_cost(network):
    """HiGHS decides feasibility and boundedness, and Clarabel the cost."""
    A, lower, upper, zeros = network.A, network.lower, network.upper, np.zeros(network.nodes)
    if linprog(0 * network.b, A_eq=A, b_eq=zeros, bounds=np.c_[lower, upper]).status == 2:
        return INF
    rays = np.c_[-1.0 * np.isinf(lower), 1.0 * np.isinf(upper)] * (network.h == 0)[:, None]
    if rays.any() and linprog(network.b, A_eq=A, b_eq=zeros, bounds=rays).fun < -1e-9:
        return -INF
    identity, limits = scipy.sparse.eye_array(network.arcs), np.r_[upper, -lower]
    rows = scipy.sparse.vstack([A, scipy.sparse.vstack([identity, -identity]).tocsr()[np.isfinite(limits)]])
    cones = [clarabel.ZeroConeT(network.nodes), clarabel.NonnegativeConeT(int(np.isfinite(limits).sum()))]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-10
    hessian = scipy.sparse.diags(2 * network.h, format="csc")
    sides = np.r_[zeros, limits[np.isfinite(limits)]]
    return clarabel.DefaultSolver(hessian, network.b, rows.tocsc(), sides, cones, settings).solve().obj_val


def assert_proved(network, outages, optima):
    """The optimality conditions, or Farkas's, to near rounding level and at any scale."""
    lower, upper = (np.tile(bound, (len(outages), 1)) for bound in (network.lower, network.upper))
    for bound in (lower, upper):
        np.put_along_axis(bound, outages, 0, axis=1)
    x, status, tension = optima.x, optima.status, (network.A.T @ optima.prices.T).T
    assert np.isin(status, (OPTIMAL, INFEASIBLE, UNBOUNDED)).all()
    corner = np.where(tension > 0, upper, np.where(tension < 0, lower, 0))
    assert ((tension * corner).sum(axis=1) < 0)[status == INFEASIBLE].all()

    limits = np.abs([network.lower, network.upper])
    unit = limits[limits > 0].min(initial=1)
    blur = 1e-12 * np.abs(x).max(axis=1, keepdims=True, initial=unit)
    assert ((lower <= x) & (x <= upper))[status != INFEASIBLE].all()
    assert (blur >= np.abs(network.A @ x.T).T)[status != INFEASIBLE].all()
    reduced = 2 * network.h * x + network.b - tension
    gain = np.maximum(reduced * (x > lower + blur), -reduced * (x < upper - blur)) - 2 * network.h * blur
    scale = np.abs(optima.prices).max(axis=1) + np.abs(network.b).max() + network.h.max() * unit
    assert (gain.max(axis=1) <= 1e-10 * scale)[status == OPTIMAL].all()


def prove_sweep(network, max_outages, patience=50):
    solver = batch.BatchSolver(network, 10_000, patience)
    for _, outages in Outages(network.arcs, max_outages).batches(500):
        assert_proved(network, outages, solver(outages))


@pytest.mark.parametrize("kind", KINDS)
def test_every_answer_carries_its_proof(kind):
    for seed in range(60):
        prove_sweep(awkward_network(np.random.default_rng(seed), kind), 2)
    for seed in range(15):
        prove_sweep(awkward_network(np.random.default_rng(seed), kind, 60), 1)


@pytest.mark.parametrize("kind", ["degenerate", "linear", "forced"])
def test_blands_rule_finds_the_optimum_too(kind):
    for seed in range(30):
        prove_sweep(awkward_network(np.random.default_rng(seed), kind, 40), 1, patience=-1)


@pytest.mark.parametrize(
    ("kind", "seed", "nodes"),
    [("scaled", 1144, 8), ("flat", 84, 8), ("vast", 14, 8), ("forced", 344, 60), ("mixed", 93, 8)],
    ids=["islands zigzag", "newton zigzags", "vast direction", "islands leapfrog", "flows shrink"],
)
def test_networks_that_trap_an_inexact_line_search(kind, seed, nodes):
    prove_sweep(awkward_network(np.random.default_rng(seed), kind, nodes), 2)


@pytest.mark.parametrize("kind", ["plain", "degenerate", "linear", "open", "forced"])
def test_costs_agree_with_independent_solvers(kind):
    for seed in range(25):
        rng = np.random.default_rng(seed)
        network = awkward_network(rng, kind)
        result = sweep(network, 2)
        for position in rng.integers(len(result.outages), size=3).tolist():
            expected = independent_cost(network.without(result.outages[position]))
            assert result.objectives[position] == pytest.approx(expected, rel=1e-7, abs=1e-7)


def test_power_grids_agree_with_an_independent_solver(data):
    paths = sorted((data / "grids").glob("*.m.gz"))
    assert len(paths) == 11
    for path in paths:
        network, rng = read(path), np.random.default_rng(0)
        outages = np.sort(rng.choice(network.arcs, (40, 1))).astype(np.int32)
        optima = batch.BatchSolver(network, 10_000, 50)(outages)
        assert_proved(network, outages, optima)
        cost = network.h @ optima.x[0] ** 2 + network.b @ optima.x[0]
        assert cost == pytest.approx(independent_cost(network.without(outages[0])), rel=1e-7)


@pytest.mark.parametrize(("name", "cost"), [("small", -260726.570), ("large", -1042946.25)])
def test_real_instances_take_few_steps_and_have_exact_zeros(data, name, cost):
    network = read(data / "promaps" / name)
    result = sweep(network, 1)
    assert result.objectives[0] == pytest.approx(cost, rel=1e-8)
    assert result.residual < 1e-12
    assert result.iterations < 4 * result.solves
    assert result.solves < 0.83 * len(result.outages)


@pytest.mark.parametrize(("nodes", "arcs"), [(1, 3), (12, 5), (30, 45), (40, 300)])
def test_the_links_are_those_that_elimination_creates(nodes, arcs):
    rng = np.random.default_rng(nodes)
    ends = np.array([rng.choice(nodes + 1, 2, replace=False) for _ in range(arcs)], np.uint32)
    pattern, place = build_pattern(ends[:, 0].copy(), ends[:, 1].copy(), nodes)
    assert sorted(place[:-1]) == list(range(nodes))
    linked = np.zeros((nodes + 1, nodes + 1), bool)
    linked[place[ends].min(axis=1), place[ends].max(axis=1)] = linked[:, nodes] = True
    for node in range(nodes):
        later = node + 1 + np.flatnonzero(linked[node, node + 1 :])
        linked[np.ix_(later, later)] = True
        assert pattern.link_to[slice(*pattern.link_start[node : node + 2])].tolist() == later.tolist()


def test_rounding_at_a_node_of_many_arcs_does_not_stall():
    arcs, ones = 8000, np.ones(8000)
    A = incidence(arcs + 1, tails=np.zeros(arcs), heads=np.arange(1, arcs + 1))
    for seed in range(3):
        star = NetworkQP(A, h=ones, b=np.random.default_rng(seed).random(arcs), lower=-ones, upper=ones)
        optima = batch.BatchSolver(star, 20, 50)(np.empty((1, 0), np.int32))
        assert optima.status[0] == OPTIMAL
        assert not optima.x.any()


def test_large_networks_from_a_cold_start():
    rng = np.random.default_rng(0)
    for network in (grid_network(rng, *VLARGE), random_network(rng, 1000)):
        assert solve(network).objective == pytest.approx(independent_cost(network), rel=1e-7)


def test_outages_of_generated_grids_take_few_steps():
    for seed in range(5):
        result = sweep(grid_network(np.random.default_rng(seed), 200, 610), 1)
        assert result.iterations < 8 * result.solves


@pytest.mark.parametrize("linear_share", [0.5, 1])
def test_a_lattice_of_equally_cheap_routes_does_not_stall(linear_share):
    rng, nodes = np.random.default_rng(0), np.arange(24 * 24).reshape(24, 24)
    lines, supplies = 2 * 23 * 24, rng.random(nodes.size) < 0.5
    tails = np.r_[nodes[:-1].flat, nodes[:, :-1].flat, np.where(supplies, OUTSIDE, nodes.flat)]
    heads = np.r_[nodes[1:].flat, nodes[:, 1:].flat, np.where(supplies, nodes.flat, OUTSIDE)]
    network = NetworkQP(
        incidence(nodes.size, tails=tails, heads=heads),
        np.r_[rng.uniform(0, 0.01, lines) * (rng.random(lines) > linear_share), np.zeros(nodes.size)],
        np.r_[np.zeros(lines), np.where(supplies, 10, -50)],
        np.r_[np.full(lines, -20), np.zeros(nodes.size)],
        np.r_[np.full(lines, 20), rng.integers(1, 60, nodes.size)],
    )
    result = solve(network)
    assert result.objective == pytest.approx(independent_cost(network), rel=1e-7)
    assert result.iterations < network.arcs


@pytest.mark.parametrize("budget", [0, batch._SINGLES_BUDGET])
def test_outages_may_come_in_any_order_and_size(monkeypatch, budget):
    monkeypatch.setattr(batch, "_SINGLES_BUDGET", budget)
    rng = np.random.default_rng(1)
    network = grid_network(rng, 6, 18)
    solver = batch.BatchSolver(network, 10_000, 50)
    for size in rng.integers(0, 19, 60):
        outages = np.sort([rng.permutation(18)[:size] for _ in range(5)]).astype(np.int32)
        assert_proved(network, outages, solver(outages))


def test_threads_give_the_same_costs():
    network = grid_network(np.random.default_rng(2), 20, 60)
    assert sweep(network, 2, threads=3).objectives == pytest.approx(sweep(network, 2).objectives, rel=1e-12)


def test_an_outage_can_end_infeasibility_or_unboundedness():
    # A source that must deliver 2, a sink that takes 1, and a loop from the outside that earns without limit.
    network = NetworkQP([[1, -1, 0, 0], [0, 0, 1, -1]], 0, [1, -3, -1, 0], [2, 0, 0, 0], [5, 1, INF, INF])
    result = sweep(network, 2)
    statuses = {outage: result.status(outage) for outage in result.outages}
    assert {statuses[outage] for outage in statuses if 0 not in outage} == {"infeasible"}
    assert [statuses[0, *rest] for rest in ((), (1,), (2,), (3,))] == ["unbounded"] * 2 + ["solved"] * 2


def test_an_idle_loop_carries_exactly_nothing():
    ring = [[1, -1, 0, 1, -1], [0, 1, -1, 0, 0], [-1, 0, 1, 0, 0]]
    for limit in (7, 1e20, INF):
        network = NetworkQP(ring, [0, 0, 0, 1, 0], [0, 0, 0, 0, -6], [-limit] * 3 + [0, 0], limit)
        assert solve(network).x.tolist() == [0, 0, 0, 3, 3]


def test_parallel_arcs_share_by_conductance():
    network = NetworkQP([[1, 1, -1]], [1, 3, 0], [0, 0, -100], 0, [INF, INF, 8])
    result = solve(network)
    assert result.x == pytest.approx([6, 2, 8], rel=1e-14)
    assert result.dual == pytest.approx([12], rel=1e-14)


@pytest.mark.parametrize(
    ("A", "reason"),
    [([[1, -2], [-1, 1]], "A[0, 1] is -2.0"), ([[1, -1], [1, -1]], "column 0 has 2 entries of 1")],
)
def test_other_matrices_are_declined_with_a_reason(A, reason):
    network = NetworkQP(A, 1, -1, 0, 5)
    result = solve(network, "auto")
    assert result.status == "unsupported"
    assert "not an incidence matrix" in result.message
    assert reason in result.message
    assert solve(network, "piqp").status == "solved"


def test_numbers_near_overflow_end_in_a_status():
    rng = np.random.default_rng(0)
    for _ in range(200):
        plain = awkward_network(rng, "open")
        h, b, flow = 10.0 ** rng.choice([-310, -150, 0, 0, 150, 300], (3, plain.arcs))
        network = NetworkQP(plain.A, plain.h * h, plain.b * b, plain.lower * flow, plain.upper * flow)
        optima = batch.BatchSolver(network, 200, 50)(np.arange(network.arcs)[:, None])
        assert np.isfinite(optima.x[optima.status == OPTIMAL]).all()


def test_the_iteration_limit_is_reported():
    network = random_network(np.random.default_rng(0), 100)
    assert solve(network, max_iterations=2).status == "iteration_limit"
    with pytest.raises(InputError, match="max_iterations"):
        solve(network, max_iterations=-1)


def test_the_proof_rejects_a_stale_answer():
    network = random_network(np.random.default_rng(0), 20)
    singles = np.array(list(itertools.combinations(range(20), 1)), np.int32)
    with pytest.raises(AssertionError):
        assert_proved(network, singles[::-1], batch.BatchSolver(network, 1000, 50)(singles))
