"""Badly scaled networks, their optima in rational arithmetic, and answers spoiled on purpose."""

import itertools
from fractions import Fraction

import numpy as np

from rhotau.algorithms import solve
from rhotau.algorithms.network.prices import exact
from rhotau.problems import NetworkQP, Solution, Status
from rhotau.problems.judge import judge
from rhotau.problems.network.incidence import OUTSIDE, arc_ends, incidence

TOLERANCE = NetworkQP.default_tolerance
#: An answer counts as spoiled if it is off by this share of its own terms, and by a twentieth of the data's least.
GROSS = Fraction(1, 10_000)


def scaled_network(rng):
    """Flows and prices from 1e-10 to 1e12, alike or mixed, with big-M bounds, penalties and forced arcs."""
    nodes = int(rng.integers(1, 5))
    arcs = int(rng.integers(nodes + 1, 2 * nodes + 4))
    tails = rng.integers(0, nodes + 1, arcs)
    heads = (tails + rng.integers(1, nodes + 1, arcs)) % (nodes + 1)

    def some(share):
        return rng.random(arcs) < share

    def sizes():
        exponents = rng.uniform(-10, 12, rng.choice([1, 2, arcs]))
        return 10.0 ** rng.choice(exponents, arcs)

    flow, price = sizes(), sizes()
    upper, b = flow * rng.uniform(0.1, 1, arcs), price * rng.uniform(-1, 0.6, arcs) * some(0.85)
    lower = -flow * rng.uniform(0.1, 1, arcs) * some(0.4)
    h = price / flow * rng.uniform(0.1, 1, arcs) * some(rng.choice([0, 0.5, 1]))
    lower = np.where(some(0.1), upper * rng.choice([0.5, 1], arcs), lower)
    upper = np.where(some(0.2), np.maximum(upper, rng.choice([1e9, 1e12, 1e16, np.inf])), upper)
    b = np.where(some(0.1), rng.choice([1e9, 1e12]), b)
    if rng.random() < 0.2:
        b[1] = -b[0]
    tails, heads = (np.where(ends == nodes, OUTSIDE, ends) for ends in (tails, heads))
    return NetworkQP(incidence(nodes, tails=tails, heads=heads), h, b, lower, upper)


def rational(values):
    return [value if np.isinf(value) else Fraction(value) for value in np.asarray(values, float).tolist()]


def cost(network, x):
    return sum((h * v + b) * v for h, b, v in zip(rational(network.h), rational(network.b), x, strict=True))


def true_status(network):
    """Hoffman's condition on every set of nodes, and Floyd and Warshall's search for a negative cycle."""
    tails, heads = arc_ends(network.A).tolist()
    arcs = list(
        zip(tails, heads, network.h, *map(rational, (network.b, network.lower, network.upper)), strict=True)
    )
    for inside in itertools.product((0, 1), repeat=network.nodes + 1):
        most = [
            u if inside[head] else -low for tail, head, _, _, low, u in arcs if inside[tail] != inside[head]
        ]
        if sum(most) < 0:
            return Status.INFEASIBLE
    nodes = range(network.nodes + 1)
    distance = {(i, k): np.inf for i in nodes for k in nodes}
    for tail, head, h, b, lower, upper in arcs:
        for pair, length, bound in (((tail, head), b, upper), ((head, tail), -b, lower)):
            if not h and abs(bound) == np.inf:
                distance[pair] = min(distance[pair], length)
    for via, i, k in itertools.product(nodes, repeat=3):
        distance[i, k] = min(distance[i, k], distance[i, via] + distance[via, k])
    return Status.UNBOUNDED if any(distance[i, i] < 0 for i in nodes) else Status.SOLVED


def true_optimum(network):
    """Flows that meet the KKT conditions exactly. Capacity scaling only suggests which arcs are at their bounds."""
    if true_status(network) is not Status.SOLVED:
        return None
    A = network.A.toarray().astype(int).tolist()
    h, b, lower, upper = map(rational, (network.h, network.b, network.lower, network.upper))
    n, m = network.nodes, network.arcs

    def slope(j, z):
        return 2 * h[j] * z[j] + b[j] - sum(A[i][j] * z[m + i] for i in range(n))

    for step in (2.0**-100, 2.0**-400):
        arcs, flow, price = exact._on_grid(
            arc_ends(network.A), network.h, network.b, network.lower, network.upper, step
        )
        flows, prices = exact.cheapest_flow(n + 1, arcs)
        z = [value * flow for value in flows] + [(value - prices[-1]) * price for value in prices[:-1]]
        rows = [[*A[i], *[0] * n, -sum(A[i][j] * z[j] for j in range(m))] for i in range(n)]
        for j in range(m):
            unit = [int(k == j) for k in range(m)]
            if z[j] in (lower[j], upper[j]) and (slope(j, z) or lower[j] == upper[j]):
                rows.append([*unit, *[0] * n, 0])
            else:
                rows.append([*(2 * h[j] * k for k in unit), *(-A[i][j] for i in range(n)), -slope(j, z)])
        z = [value + change for value, change in zip(z, solve_linear(rows), strict=True)]
        balanced = not any(sum(A[i][j] * z[j] for j in range(m)) for i in range(n))
        slopes = [slope(j, z) for j in range(m)]
        if balanced and all(
            lower[j] <= z[j] <= upper[j] and (not slopes[j] or z[j] == (lower if slopes[j] > 0 else upper)[j])
            for j in range(m)
        ):
            return z[:m]
    return None


def solve_linear(rows):
    """Gauss–Jordan on rows that end in their right side. An unknown with no pivot is zero."""
    rows, pivots = [list(map(Fraction, row)) for row in rows], {}
    for column in range(len(rows[0]) - 1):
        pivot = next((i for i, row in enumerate(rows) if row[column] and i not in pivots.values()), None)
        if pivot is not None:
            pivots[column] = pivot
            for i, row in enumerate(rows):
                if i != pivot and row[column]:
                    factor = row[column] / rows[pivot][column]
                    rows[i] = [a - factor * p if p else a for a, p in zip(row, rows[pivot], strict=True)]
    return [rows[pivots[k]][-1] / rows[pivots[k]][k] if k in pivots else 0 for k in range(len(rows[0]) - 1)]


def changed(network, **arrays):
    return NetworkQP(**{name: getattr(network, name) for name in ("A", "h", "b", "lower", "upper")} | arrays)


def spoiled_answers(network, best, rng):
    """The optima of the network with a node dropped, an arc moved past its bound, and a cost changed."""
    limits, prices = np.abs([network.lower, network.upper]), np.abs(network.b[network.b != 0])
    least_flow = limits[limits > 0].min(initial=np.inf)
    if prices.size and network.h.any():
        least_flow = min(least_flow, prices.min() / (2 * network.h.max()))
    node, arc = rng.integers(network.nodes), rng.integers(network.arcs)
    this = np.arange(network.arcs) == arc

    A = network.A.toarray()
    row, A[node] = A[node].astype(int).tolist(), 0
    if x := true_optimum(changed(network, A=A)):
        terms = [entry * flow for entry, flow in zip(row, x, strict=True)]
        if abs(sum(terms)) > max(GROSS * sum(map(abs, terms)), least_flow / 20):
            yield "node dropped", x

    moved = network.lower[arc] - max(abs(network.lower[arc]) * 10.0 ** rng.uniform(-3, 1), least_flow)
    lower, upper = (np.where(this, moved, bound) for bound in (network.lower, network.upper))
    if np.isfinite(moved) and (x := true_optimum(changed(network, lower=lower, upper=upper))):
        yield "arc moved", x

    b = (
        np.where(this, -network.b, network.b)
        if rng.random() < 0.5
        else network.b * rng.uniform(-1, 2, this.size)
    )
    if best and prices.size and (x := true_optimum(changed(network, b=b))):
        terms = sum(abs(price * flow) for price, flow in zip(rational(network.b), x, strict=True))
        slack = max(GROSS * abs(cost(network, best)), least_flow * prices.min() / 20, 1e-14 * terms)
        if cost(network, x) - cost(network, best) > slack:
            yield "worse point", x


def verdicts(seed):
    """For one network, the kind of each claim and the check's status."""
    rng = np.random.default_rng(seed)
    network = scaled_network(rng)
    truth, best = true_status(network), true_optimum(network)

    def status(x=None, claim=Status.SOLVED):
        return judge(network, Solution(x and [float(flow) for flow in x], claim), TOLERANCE).status

    if best:
        yield "rounded optimum", status(best)
    yield "auto", solve(network).status
    for claim in (Status.INFEASIBLE, Status.UNBOUNDED):
        yield "true claim" if claim is truth else "false claim", status(claim=claim)
    for kind, x in spoiled_answers(network, best, rng):
        yield kind, status(x)
