"""Clarabel on linear and quadratic programs."""

import math

from ...problems.program.problem import Program
from ...problems.solution import Solution
from ..outside.model import model_of
from ..registry import algorithm
from .margin import WIDE_MARGIN, own_tolerance


@algorithm("clarabel", solves=Program, requires=("clarabel",))
def clarabel(
    program: Program,
    *,
    tolerance: float = 1e-6,
    margin: float = WIDE_MARGIN,
    time_limit: float = math.inf,
    threads: int = 1,
) -> Solution:
    """Clarabel's interior-point method, on a homogeneous embedding.

    Reference: Goulart and Chen (2024).
    """
    from ..outside.clarabel import Clarabel

    return Clarabel(model_of(program), tolerance=own_tolerance(tolerance, margin), threads=threads).solve(
        time_limit
    )
