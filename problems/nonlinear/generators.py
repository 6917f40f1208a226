"""Sparse nonlinear programs of any size, with quick functions."""

from typing import Any

import numpy as np

from .model import Vector
from .problem import Nonlinear


def chain(rng: np.random.Generator, n: int, **bounds: Any) -> Nonlinear:
    """Σ (x − a)² + x⁴ + (xᵢ₊₁ − xᵢ)⁴, which is strongly convex and has a tridiagonal Hessian."""
    from scipy import sparse

    centre = rng.uniform(-1, 2, n)

    def f(x: Vector) -> float:
        squares, jumps = x * x, np.diff(x) ** 2
        return float((x - centre) @ (x - centre) + squares @ squares + jumps @ jumps)

    def gradient(x: Vector) -> Vector:
        jumps = np.diff(x, prepend=x[0], append=x[-1])
        return 2 * (x - centre) + 4 * x * x * x - 4 * np.diff(jumps * jumps * jumps)

    def hessian(x: Vector) -> Any:
        links = 12 * np.diff(x, prepend=x[0], append=x[-1]) ** 2
        diagonals = [-links[1:-1], 2 + 12 * x * x + links[:-1] + links[1:], -links[1:-1]]
        return sparse.diags_array(diagonals, offsets=[-1, 0, 1], format="csr")

    return Nonlinear(f, rng.uniform(0.1, 0.5, n), gradient, hessian=hessian, **bounds)


def boxed_chain(rng: np.random.Generator, n: int) -> Nonlinear:
    """The chain with 0 ≤ x ≤ 0.6. About half of its variables end on a bound."""
    return chain(rng, n, lower=0, upper=0.6)


def chain_in_discs(rng: np.random.Generator, n: int) -> Nonlinear:
    """The chain with each pair of variables in a disc of radius √½, so with n/2 constraints."""
    from scipy import sparse

    columns, starts = np.arange(n), np.arange(0, n + 1, 2)
    return chain(
        rng,
        n,
        constraints=lambda x: x[::2] ** 2 + x[1::2] ** 2,
        jacobian=lambda x: sparse.csr_array((2 * x, columns, starts)),
        constraint_hessian=lambda x, y: sparse.diags_array(2 * np.repeat(y, 2), format="csr"),
        constraint_upper=0.5,
    )


FAMILIES = {"chain": chain, "boxed-chain": boxed_chain, "chain-in-discs": chain_in_discs}
