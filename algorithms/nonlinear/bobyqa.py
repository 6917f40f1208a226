"""Py-BOBYQA (Cartis, Fiala, Marteau and Roberts 2019)."""

import functools
import inspect
from typing import Annotated, Any

import numpy as np

from ...problems.check.criteria import STRICT
from ...problems.errors import InputError, install_hint
from ...problems.nonlinear.problem import Nonlinear
from ...problems.solution import Solution, Status
from ..options import Native
from ..registry import Unsupported, algorithm
from .abilities import Abilities
from .settings import provenance, typed
from .stopping import MARGIN, accuracy

_INFINITE = 1e20


@functools.cache
def _defaults() -> dict[str, Any]:
    """The keywords of `pybobyqa.solve`, less those that carry the problem, and the keys of its user_params."""
    import pybobyqa
    from pybobyqa.params import ParameterList

    keywords = {name: each.default for name, each in inspect.signature(pybobyqa.solve).parameters.items()}
    own = {name: keywords[name] for name in sorted(keywords.keys() - {"objfun", "x0", "args", "bounds"})}
    return own | dict(ParameterList(n=1, npt=3, maxfun=1).params)


@algorithm(
    "py-bobyqa", solves=Nonlinear, requires=["pybobyqa"], install=install_hint("bobyqa"), margin=MARGIN
)
def py_bobyqa(
    problem: Nonlinear,
    tolerance: float = 1e-6,
    check_criterion: str = STRICT,
    seed: int = 0,
    **native: Annotated[Any, Native(lambda: dict.fromkeys(_defaults(), Any))],
) -> Solution:
    """Py-BOBYQA's quadratic interpolation. An option with a dot in its name is one of its user_params."""
    import pybobyqa

    Abilities(bounds=True, dense=True).require("Py-BOBYQA", problem)
    switches = [name for name, default in _defaults().items() if isinstance(default, bool)]
    native = typed("Py-BOBYQA", native, ("npt", "maxfun"), switches)
    lower, upper = np.maximum(problem.lower, -_INFINITE), np.minimum(problem.upper, _INFINITE)
    start = problem.x0.clip(lower, upper)
    # This is its default radius, cut down to fit between the bounds, which it requires.
    radius = min(0.1 * max(1, np.abs(start).max()), (upper - lower).min() / 2)
    if not radius:
        raise Unsupported("Py-BOBYQA cannot handle fixed variables")
    options = {
        "rhobeg": radius,
        "rhoend": min(accuracy(problem, tolerance, check_criterion).step, radius / 10),
        "maxfun": problem.budget + 1,
        "do_logging": False,
        "user_params": {name: value for name, value in native.items() if "." in name},
        **{name: value for name, value in native.items() if "." not in name},
    }
    state = np.random.get_state()
    np.random.seed(seed % 2**32)  # It draws from the global generator.
    try:
        result = pybobyqa.solve(problem.f, start, bounds=(lower, upper), **options)
    finally:
        np.random.set_state(state)
    if result.flag == result.EXIT_INPUT_ERROR:
        raise InputError(f"Py-BOBYQA: {result.msg}")
    record = provenance(
        "Py-BOBYQA", {name: value for name, value in options.items() if name != "user_params"} | native
    )
    if result.flag == result.EXIT_SUCCESS:
        return Solution(result.x, provenance=record)
    status = Status.ITERATION_LIMIT if result.flag == result.EXIT_MAXFUN_WARNING else Status.UNVERIFIED
    return Solution(result.x, status, message=f"Py-BOBYQA: {result.msg}", provenance=record)
