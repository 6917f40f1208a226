"""Random networks made to be hard on an active-set method."""

import numpy as np

from rhotau.problems.network.problem import NetworkQP

KINDS = ("plain", "degenerate", "linear", "open", "forced", "scaled", "flat", "vast", "mixed")


def awkward_network(rng, kind, most_nodes=8):
    """Every kind has parallel arcs, empty columns and rows, islands, and so dependent rows, by chance."""
    nodes = int(rng.integers(1, most_nodes + 1))
    arcs = int(rng.integers(1, 4 * nodes + 2))
    ends = rng.integers(0, nodes + 1, (2, arcs))
    ends[1, rng.random(arcs) < rng.choice([0, 0.5])] = nodes
    if rng.random() < 0.2:
        ends %= nodes
    A = np.zeros((nodes + 1, arcs))
    np.add.at(A, (ends[0], np.arange(arcs)), 1)
    np.add.at(A, (ends[1], np.arange(arcs)), -1)

    def some(share):
        return rng.random(arcs) < share

    def has(name):
        return kind == name or (kind == "mixed" and rng.random() < 0.4)

    if kind in ("degenerate", "linear") or (kind != "plain" and rng.random() < 0.5):
        step = rng.choice([1, 0.1])
        h, b, lower, upper = step * rng.integers([0, -2, -2, 0], [3, 3, 1, 3], (arcs, 4)).T
    else:
        h, b, lower, upper = rng.uniform([0, -50, -100, 0], [1, 30, 0, 100], (arcs, 4)).T
    h[some(1 if has("linear") else rng.random())] = 0
    b[some(rng.random())] = 0
    lower[some(0.4)] = 0
    if has("forced"):
        shift = some(rng.choice([0.05, 0.3])) * rng.choice([-1, 0.5, 1], arcs) * upper.max()
        lower, upper = lower + shift, upper + shift
    if has("scaled"):
        flow, price = 10.0 ** rng.integers(-6, 7, 2)
        spread = 10.0 ** rng.integers(-3, 4, (3, arcs))
        h, b = h * spread[0] * price / flow, b * spread[1] * price
        lower, upper = lower * spread[2] * flow, upper * spread[2] * flow
    if has("flat"):
        h = h * 10.0 ** (some(0.5) * rng.integers(-20, 0, arcs))
    for name, size in (("vast", rng.choice([1e9, 1e20])), ("open", np.inf)):
        if has(name):
            share = rng.uniform(0, 0.6)
            lower = np.where(some(share), np.minimum(lower, -size), lower)
            upper = np.where(some(share), np.maximum(upper, size), upper)
    return NetworkQP(A[:-1], h, b, lower, upper)
