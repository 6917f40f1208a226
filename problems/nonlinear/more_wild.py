"""The 53 benchmark problems of Moré and Wild (2009), in each of their forms."""

import csv
import math
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Literal

import numpy as np

from .least_squares import FUNCTIONS
from .model import Vector, sum_of_squares
from .problem import Nonlinear

Form = Literal["smooth", "nonsmooth", "noisy", "stochastic"]

TABLE = Path(__file__).with_suffix(".csv")
_NOISE = 1e-3
_BUDGET_FACTOR = 100


@dataclass(frozen=True)
class Case:
    """A row of the paper's table. The start is 10^`power` times the standard one.

    `best` has the least known value in each deterministic form, from `benchmarks/more_wild_minima.py`.
    """

    number: int
    function: str
    n: int
    m: int
    power: int
    best: dict[str, float]

    @property
    def start(self) -> Vector:
        return np.asarray(np.multiply(10.0**self.power, FUNCTIONS[self.function].start(self.n)))

    def residuals(self, x: Vector) -> Vector:
        return np.asarray(FUNCTIONS[self.function].residuals(x, self.m))

    def value(self, form: Form, x: Vector) -> float:
        """Σ Fᵢ² if smooth, Σ |Fᵢ| if non-smooth, and Σ Fᵢ² times 1 + 0.001 φ(x) if noisy."""
        with np.errstate(all="ignore"):
            if form == "nonsmooth":
                return float(
                    np.abs(self.residuals(np.maximum(x, 0) if FUNCTIONS[self.function].clipped else x)).sum()
                )
            residuals = self.residuals(x)
            return float(residuals @ residuals * (1 + _NOISE * _oscillation(x) if form == "noisy" else 1))

    def squared(self, form: Form, x: Vector) -> Vector:
        """The residuals whose squares add up to the smooth or the noisy form."""
        with np.errstate(all="ignore"):
            return self.residuals(x) * (np.sqrt(1 + _NOISE * _oscillation(x)) if form == "noisy" else 1)

    def sample(self, x: Vector, value: float, rng: np.random.Generator) -> float:
        return sum_of_squares(_scattered(self.squared("smooth", x), rng))

    def problem(self, form: Form) -> Nonlinear:
        exact: Form = "smooth" if form == "stochastic" else form
        return Nonlinear(
            partial(self.value, exact),
            self.start,
            residuals=None if form == "nonsmooth" else partial(self.squared, exact),
            budget=_BUDGET_FACTOR * (self.n + 1),
            best_known=self.best[exact],
            noise=self.sample if form == "stochastic" else None,
            residual_noise=_scattered if form == "stochastic" else None,
        )


def _scattered(residuals: Vector, rng: np.random.Generator) -> Vector:
    """The stochastic form: each Fᵢ is multiplied by a number drawn evenly from 1 ± 0.001."""
    return residuals * rng.uniform(1 - _NOISE, 1 + _NOISE, residuals.size)


def _oscillation(x: Vector) -> float:
    """φ: the cubic Chebyshev polynomial of a fast and a slow wave in the norms of x."""
    sizes = np.abs(x)
    wave = 0.9 * np.sin(100 * sizes.sum()) * np.cos(100 * sizes.max()) + 0.1 * np.cos(math.sqrt(x @ x))
    return float(wave * (4 * wave**2 - 3))


def cases() -> list[Case]:
    with TABLE.open(encoding="utf-8", newline="") as stream:
        rows = list(csv.DictReader(stream))
    return [
        Case(
            number,
            row.pop("function"),
            int(row.pop("n")),
            int(row.pop("m")),
            int(row.pop("power")),
            {form: float(value) for form, value in row.items()},
        )
        for number, row in enumerate(rows, 1)
    ]
