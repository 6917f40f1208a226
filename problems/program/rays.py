"""Rays of descent: directions in which no constraint is ever met and the objective falls without end."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..arrays import Floats
from ..feasibility.constraints import Constraints
from ..feasibility.infeasibility import ROUNDING, without_noise
from ..feasibility.search import linear_optima
from ..feasibility.violations import row_excess
from ..linear.matrix import row_norms
from ..linear.sums import dot
from .data import ProgramData

#: A ray that holds only up to rounding needs no second opinion if it is this steep, beside the largest cost.
_STEEP = 1e-6


@np.errstate(all="ignore")
def has_ray(program: ProgramData, offered: Floats | None = None) -> bool:
    """Whether the offered ray is one of descent, or the check finds one."""
    system, c = _with_flat_objective(program), program.c
    cone = _cone(system)
    if offered is not None and _descends(c, cone, offered, _STEEP):
        return True
    for candidate in linear_optima(system, lambda scaled, units: (_unit_cone(scaled), c * units)):
        steepness = 0.0 if candidate.exact else ROUNDING
        if any(_descends(c, cone, ray, steepness) for ray in without_noise(candidate.x)):
            return True
    return False


def _with_flat_objective(program: ProgramData) -> Constraints:
    """The constraints with the rows Qx = 0, since only there is the objective linear."""
    system = program.constraints
    if program.Q is None:
        return system
    flat = np.zeros(program.c.size)
    sides = np.append(system.row_lower, flat), np.append(system.row_upper, flat)
    return Constraints(
        sparse.csr_array(sparse.vstack([system.A, program.Q])), *sides, system.lower, system.upper
    )


def _cone(system: Constraints) -> Constraints:
    """The directions in the unit box along which no row or bound is ever met."""
    return Constraints(
        system.A,
        np.where(np.isinf(system.row_lower), -np.inf, 0.0),
        np.where(np.isinf(system.row_upper), np.inf, 0.0),
        np.where(np.isinf(system.lower), -1.0, 0.0),
        np.where(np.isinf(system.upper), 1.0, 0.0),
    )


def _unit_cone(system: Constraints) -> Constraints:
    """Solvers drop small entries, so each row is scaled to a norm near 1, by a power of two."""
    scale = sparse.diags_array(np.exp2(-np.round(np.log2(row_norms(system.A)))))
    return replace(_cone(system), A=sparse.csr_array(scale @ system.A))


def _descends(c: Floats, cone: Constraints, ray: Floats, steepness: float) -> bool:
    """A ray must hold up to rounding: any real violation, however small, grows without end along it."""
    d = np.clip(np.ldexp(ray, -np.frexp(np.abs(ray).max())[1]), cone.lower, cone.upper)
    excess, fall = row_excess(cone, d)[0], -dot(c, d)
    if not (excess <= ROUNDING * (abs(cone.A) @ np.abs(d))).all() or fall <= ROUNDING * (
        np.abs(c) @ np.abs(d)
    ):
        return False
    # A long stretch at no cost could make a real violation look like rounding.
    return bool(not excess.any() or fall > steepness * np.abs(c).max())
