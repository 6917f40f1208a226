"""Turn a cvxpy model into a program, and a point of that program back into the model's variables."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .arrays import Floats, vector
from .conic.problem import Conic
from .errors import InputError
from .feasibility.system import LinearSystem
from .integer.problem import IntegerProgram
from .linear.cones import Cones
from .program.problem import Program


def from_cvxpy(model: Any, *, relax: bool = False) -> Program | IntegerProgram | Conic:
    """The `Program`, `IntegerProgram` or `Conic` of a `cvxpy.Problem`, with the same objective value.

    Parameters count at their present values. The program may have more variables than the model, as for `abs`
    or `max`; `to_cvxpy` leads back. With `relax`, integer variables become continuous. Without it, a model
    that has both those and a cone raises `InputError`.

    >>> x = cvxpy.Variable(2, integer=True)  # doctest: +SKIP
    >>> solve(from_cvxpy(cvxpy.Problem(cvxpy.Maximize(cvxpy.sum(x)), [2 * x <= 3]))).objective  # doctest: +SKIP
    2.0
    """
    data, _, inverse = _canonical(model)
    form, dims = data["param_prob"], data["dims"]
    size = form.x.size
    integer, boolean = np.zeros((2, size), bool)
    integer[[index for (index,) in form.x.integer_idx]] = True
    boolean[[index for (index,) in form.x.boolean_idx]] = True
    integer = (integer | boolean) & (not relax)
    lower, upper = (
        np.broadcast_to(side if given is None else given, size)
        for given, side in ((data.get("lower_bounds"), -np.inf), (data.get("upper_bounds"), np.inf))
    )
    lower, upper = (
        np.where(boolean, np.maximum(lower, 0), lower),
        np.where(boolean, np.minimum(upper, 1), upper),
    )
    # cvxpy has turned a maximum into a minimum already.
    maximize = model.objective.NAME == "maximize"
    sign, Q = -1.0 if maximize else 1.0, data.get("P")
    c, Q, names = sign * data["c"], None if Q is None else sign * Q, _names(form)
    shared = {"constant": sign * float(inverse[-1]["offset"]), "maximize": maximize, "names": names}
    A, b = sparse.csr_array(data["A"]), np.asarray(data["b"], float)
    cones = Cones(dims.zero, dims.nonneg, dims.soc, dims.psd, dims.exp, dims.p3d)

    if cones.size > cones.zero + cones.nonnegative:
        if integer.any():
            raise InputError(
                f"{names[np.argmax(integer)]} is an integer variable, which a conic program cannot have "
                f"(its cones: {cones}): to drop that, pass relax=True"
            )
        A, b, cones = _conic_rows(A, b, cones, lower, upper)
        return Conic(A, b, c, cones, Q, **shared)
    # cvxpy's rows are A x = b and then A x ≤ b.
    system = LinearSystem(A, np.where(np.arange(b.size) < dims.zero, b, -np.inf), b, lower, upper)
    if not integer.any():
        return Program(system, c, Q, **shared)
    if Q is not None and Q.count_nonzero():
        raise InputError("a quadratic objective is not supported in an integer program")
    return IntegerProgram(system, c, integer, **shared)


def _conic_rows(A: Any, b: Floats, cones: Cones, lower: Floats, upper: Floats) -> tuple[Any, Floats, Cones]:
    """Clarabel's rows in our order, with a row for each bound, and none for a side that is infinite."""
    ours, split = np.argsort(cones.upper_triangle_order()), cones.zero + cones.nonnegative
    identity = sparse.eye_array(lower.size, format="csr")
    A = sparse.vstack([A[:split], identity, -identity, A[ours[split:]]], format="csr")
    b = np.concatenate([b[:split], upper, -lower, b[ours[split:]]])
    cones = replace(cones, nonnegative=cones.nonnegative + 2 * lower.size)
    is_open = np.zeros(b.size, bool)
    is_open[cones.slices["nonnegative"]] = b[cones.slices["nonnegative"]] == np.inf
    return A[~is_open], b[~is_open], replace(cones, nonnegative=cones.nonnegative - is_open.sum())


def to_cvxpy(model: Any, x: ArrayLike) -> None:
    """Set the `value` of each variable of `model` from x, a point of `from_cvxpy(model)`.

    >>> to_cvxpy(model, solve(from_cvxpy(model)).x)  # doctest: +SKIP
    """
    from cvxpy.reductions.solution import Solution

    data, chain, inverse = _canonical(model)
    stacked = data["param_prob"].x
    solution = Solution("optimal", 0.0, {stacked.id: np.array(vector("x", x, stacked.size))}, {}, {})
    for reduction, undoing in zip(chain.reductions[-2::-1], inverse[-2::-1], strict=True):
        solution = reduction.invert(solution, undoing)
    for variable in model.variables():
        variable.save_value(solution.primal_vars[variable.id])


def _canonical(model: Any) -> tuple[Any, Any, Any]:
    """The data, the reductions and what undoes them, for a solver that takes every cone and integers too."""
    import cvxpy
    from cvxpy.reductions.solvers.conic_solvers.clarabel_conif import CLARABEL

    if not isinstance(model, cvxpy.Problem):
        raise InputError(f"from_cvxpy needs a cvxpy.Problem, not a {type(model).__name__}")
    if not model.variables():
        raise InputError("a program needs at least one variable")
    if unset := [parameter.name() for parameter in model.parameters() if parameter.value is None]:
        raise InputError(f"the parameter {unset[0]} has no value")
    if not model.is_dcp():
        raise InputError("the model is not convex by cvxpy's rules (DCP)")

    class AnyCone(CLARABEL):  # type: ignore[misc]
        MIP_CAPABLE = True
        # cvxpy then splits a power cone of many entries into those of three.
        SUPPORTED_CONSTRAINTS = MI_SUPPORTED_CONSTRAINTS = tuple(
            cone for cone in CLARABEL.SUPPORTED_CONSTRAINTS if cone.__name__ != "PowConeND"
        )

        def name(self) -> str:
            return "RHOTAU"

    # A copy, so that the solver that the model has cached stays as it is.
    fresh = cvxpy.Problem(model.objective, model.constraints)
    data, chain, inverse = fresh.get_problem_data(AnyCone(), ignore_dpp=True)
    return data, chain, inverse


def _names(form: Any) -> list[str]:
    names = [""] * form.x.size
    for variable in form.variables:
        # cvxpy stacks a matrix column by column.
        indices = (",".join(map(str, index[::-1])) for index in np.ndindex(variable.shape[::-1]))
        own = [f"{variable.name()}[{index}]" if index else variable.name() for index in indices]
        start = form.var_id_to_col[variable.id]
        names[start : start + variable.size] = own
    return names
