"""Constraint Consensus on the dense standard form A x ≤ b, with the full tangent matrix: an independent answer."""

import math

import numpy as np

# Table 7.1: the exponents for the favoured components and for the others.
EXPONENTS = {
    "none": (0, 0), "ba1": (1, 1), "ba2": (1.2, 1.2), "ba3": (1.4, 1.4),
    "tuda1": (1, 0), "tuda2": (2, 1), "tuda3": (1.4, 0.7), "maud1": (0, 0), "maud2": (0, 1), "maud3": (1, 1),
    "gda1": (1, 0), "gda2": (2, 1), "gda3": (1.4, 0.7), "gda4": (2.4, 1.2),
}  # fmt: skip
TOL = 1e-6


def standard_form(system):
    rows = np.vstack([system.A.toarray(), np.eye(system.A.shape[1])])
    A = np.vstack([rows, -rows])
    b = np.concatenate([system.row_upper, system.upper, -system.row_lower, -system.lower])
    norms = np.linalg.norm(A, axis=1)
    kept = np.isfinite(b) & (norms > 0)
    return A[kept] / norms[kept, None], b[kept] / norms[kept]


def tangents(normals):
    angles = np.arccos(np.clip(normals @ normals.T, -1, 1)).max(axis=1)
    return np.where(angles > math.pi / 2 + 1e-14, np.tan(angles / 2), 1.0)


def mean(vectors):
    return vectors.sum(axis=0) / np.maximum((vectors != 0).sum(axis=0), 1)


def movement(normals, fd, counts, acceleration, direction, weights):
    g = tangents(normals)
    pf = [1, 0.8, 0.5, np.where(g > 1, 0.5, 1)][direction]
    lengths = fd**pf * fd.mean() ** (1 - pf) * [1, counts, counts / counts.mean()][weights]
    fv = -normals * lengths[:, None]
    favoured, others = EXPONENTS[acceleration]
    if acceleration.startswith("gda"):
        lead = np.maximum(-normals, 0).max(axis=0) - np.maximum(normals, 0).max(axis=0)
        along = fv * np.where(abs(lead) > TOL, lead, 0) > 0
        return mean(fv * g[:, None] ** np.where(along, favoured, others))
    if acceleration.startswith(("none", "ba")):
        return mean(fv * g[:, None] ** others)
    meantan = g.mean() if acceleration == "tuda1" or (g == 1).all() else g[g > 1].mean()
    uniform = (fv >= 0).all(axis=0) | (fv <= 0).all(axis=0)
    largest = fv[abs(fv).argmax(axis=0), range(fv.shape[1])]
    agreed = largest if acceleration.startswith("maud") else mean(fv)
    return np.where(uniform, agreed * meantan**favoured, mean(fv) * meantan**others)


def step_back(fd0, fd1, alpha):
    was = fd0 > alpha
    a, d = (was & (fd1 > TOL) & (fd1 < fd0)).any(), (was & (fd1 > fd0)).any()
    b, c = (fd1 > alpha) & (fd0 <= TOL), was & (fd1 <= TOL)
    max_c = (fd1[c] / (fd0[c] - fd1[c] + TOL)).max(initial=-1)
    min_b = (fd1[b] / (fd0[b] - fd1[b] - TOL)).min(initial=0)
    if a:
        return -0.5 if d else min_b / 2
    return (max_c - 1) / 2 if d else (max_c + min_b) / 2


def expansion(fd0, fd1, alpha):
    r = fd0[fd1 > alpha] / fd1[fd1 > alpha]
    if not (r > 1 + TOL).any():
        return 0
    if (r > 0.99).all():
        return (1 / (r[r > 1 + TOL] - 1)).mean()
    if fd0.size - r.size > 0.1 * fd0.size or r.min() < 0.5 or r.mean() <= 1:
        return 0
    return min(1, 1 / (r.mean() - 1))


def point_after(iterations, system, x, acceleration, direction, weights):
    A, b = standard_form(system)
    alpha, moves, counts, fd, violated, t = TOL, 0, np.zeros(len(b)), None, None, None
    for iteration in range(1, iterations + 1):
        earlier, fd = fd, A @ x - b
        if fd.max() <= TOL:
            break
        if iteration == math.isqrt(x.size):
            alpha = max(TOL, 10 ** math.floor(math.log10(fd.max())))
        before, violated = violated, fd > alpha
        counts = (counts + 1) * violated
        if violated.sum() <= 2 and alpha > 1.001 * TOL:
            alpha, moves = alpha / 10, 0
        elif moves == 2 and not (violated.sum() == 1 and (violated == before).all()):
            x, moves = x + step_back(earlier, fd, alpha) * t, 3
        elif moves == 3:
            t = mean(-A[violated] * fd[violated, None])
            x, moves = x + t * (1 + expansion(fd[violated], (A @ (x + t) - b)[violated], alpha)), 0
        else:
            t = movement(A[violated], fd[violated], counts[violated], acceleration, direction, weights)
            x, moves = x + t, min(moves + 1, 2)
    return x
