"""Generated conic programs. Each is feasible and bounded, and they hold every kind of cone between them."""

import numpy as np
from scipy import sparse

from ..linear.cones import Cones, pack, triangle_index, triangle_size
from .problem import Conic


def portfolio(assets: int, rng: np.random.Generator) -> Conic:
    """The best return less a market impact of Σ xᵢ^1.5, with no more risk than equal weights have.

    The risk is a norm over factors and the assets' own variances. The variables are x, and t ≥ x^1.5.
    """
    loadings = rng.normal(0, 0.1, (max(assets // 10, 2), assets))
    risk = sparse.vstack([sparse.csr_array(loadings), sparse.diags_array(rng.uniform(0.05, 0.3, assets))])
    identity, third = sparse.eye_array(assets), np.eye(3)
    impact = [sparse.kron(identity, -third[:, [entry]]) for entry in (2, 0)]
    rows = [
        [np.ones((1, assets)), None],
        [-identity, None],
        [np.zeros((1, assets)), None],
        [-risk, None],
        impact,
    ]
    limit = np.linalg.norm(risk @ np.full(assets, 1 / assets))
    b = np.concatenate([[1], np.zeros(assets), [limit], np.zeros(risk.shape[0]), np.tile(third[1], assets)])
    c = np.append(rng.normal(0.05, 0.05, assets), -rng.uniform(0.05, 0.2, assets))
    cones = Cones(1, assets, [1 + risk.shape[0]], power=[2 / 3] * assets)
    return Conic(sparse.block_array(rows), b, c, cones, maximize=True)


def logistic(samples: int, rng: np.random.Generator) -> Conic:
    """Logistic regression with an ℓ₁ penalty.

    The variables are w, a ≥ |w|, and for each sample t, u and v. Its loss log(1 + exp(−m)) at the margin m is at
    most t where exp(−t) ≤ u, exp(−m − t) ≤ v and u + v ≤ 1.
    """
    features = max(samples // 10, 2)
    X = rng.normal(size=(samples, features)) * (rng.random((samples, features)) < min(10 / features, 1))
    truth = rng.normal(size=features) * (rng.random(features) < 0.3)
    margins = sparse.csr_array(X * np.where(X @ truth + rng.logistic(size=samples) > 0, 1, -1)[:, None])
    few, each, third = sparse.eye_array(features), sparse.eye_array(samples), np.eye(3)
    first, last = sparse.kron(each, third[:, [0]]), sparse.kron(each, -third[:, [2]])
    rows = [
        [few, -few, None, None, None],
        [-few, -few, None, None, None],
        [None, None, None, each, each],
        [None, None, first, last, None],
        [first @ margins, None, first, None, last],
    ]
    b = np.concatenate([np.zeros(2 * features), np.ones(samples), np.tile(third[1], 2 * samples)])
    c = np.concatenate([np.zeros(features), np.ones(features + samples), np.zeros(2 * samples)])
    return Conic(sparse.block_array(rows), b, c, Cones(0, 2 * features + samples, exponential=2 * samples))


def max_cut(nodes: int, rng: np.random.Generator) -> Conic:
    """The bound of Goemans and Williamson (1995) on a random graph: min Σ xᵢ with diag(x) − L / 4 semidefinite."""
    edges = np.triu(rng.random((nodes, nodes)) < 0.3, 1).astype(float)
    laplacian = np.diag((edges + edges.T).sum(axis=0)) - edges - edges.T
    node = np.arange(nodes)
    diagonal = (-np.ones(nodes), (triangle_index(nodes, node, node), node))
    A = sparse.csc_array(diagonal, shape=(triangle_size(nodes), nodes))
    return Conic(A, pack(-laplacian / 4), np.ones(nodes), Cones(semidefinite=[nodes]))


def control(steps: int, rng: np.random.Generator) -> Conic:
    """Steer a stable linear system towards 0 at least quadratic cost, with inputs of Euclidean norm at most 1.

    The variables are the states after each step, and then the inputs.
    """
    states, inputs = 12, 4
    dynamics = np.eye(states) + rng.normal(0, 0.1, (states, states))
    dynamics *= 0.99 / np.abs(np.linalg.eigvals(dynamics)).max()
    each, earlier = sparse.eye_array(steps), sparse.eye_array(steps, k=-1)
    transition = sparse.eye_array(steps * states) - sparse.kron(earlier, dynamics)
    rows = [
        [transition, sparse.kron(each, rng.normal(0, 0.2, (states, inputs)))],
        [None, sparse.kron(each, -np.eye(inputs + 1, inputs, -1))],
    ]
    start = np.append(dynamics @ rng.normal(0, 2, states), np.zeros((steps - 1) * states))
    b = np.append(start, np.tile(np.eye(inputs + 1)[0], steps))
    weights = np.append(np.tile(rng.uniform(0.1, 1, states), steps), np.full(steps * inputs, 0.1))
    cones = Cones(steps * states, second_order=[inputs + 1] * steps)
    return Conic(sparse.block_array(rows), b, np.zeros(weights.size), cones, sparse.diags_array(weights))
