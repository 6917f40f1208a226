"""CUTEst (Gould, Orban and Toint 2015) through its Python translation S2MPJ (Gratton and Toint 2025).

The package optiprofiler ships the files. They are read from its folder, since importing it loads Matplotlib and pandas.
"""

import csv
import functools
import importlib.util
import sys
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from ..arrays import with_infinities
from ..errors import InputError, install_hint
from .model import Vector
from .problem import Nonlinear

TYPES = {"u": "unconstrained", "b": "bounded", "l": "linear", "n": "nonlinear"}
_BUDGET_FACTOR = 200
#: Those that OptiProfiler 2.0 leaves out because their translation is faulty.
_FAULTY = frozenset({"DANWOODLS", "MISRA1CLS", "ROSSIMP1", "ROSSIMP2", "ROSSIMP3", "NOZZLEfp"})


class Listing(NamedTuple):
    """A problem at one size. `type` says what constraints it has, and `arguments` are none at the default size."""

    problem: str
    type: str
    n: int
    m: int
    arguments: tuple[float, ...] = ()

    @property
    def name(self) -> str:
        """OptiProfiler's name for it, such as ARWHEAD_500 or DTOC3_1499_998."""
        return (
            "_".join(map(str, (self.problem, *filter(None, (self.n, self.m)))))
            if self.arguments
            else self.problem
        )


def library() -> Path:
    found = importlib.util.find_spec("optiprofiler")
    folder = Path(found.origin).parent / "problem_libs" / "s2mpj" if found and found.origin else None
    if folder is None or not (folder / "src" / "s2mpjlib.py").is_file():
        raise InputError(f"CUTEst needs S2MPJ. Install it with: {install_hint('cutest')}")
    return folder


def listings() -> list[list[Listing]]:
    """Each problem that has an objective, at its default size and then at the others that S2MPJ lists."""
    with (library() / "probinfo_python.csv").open(encoding="utf-8", newline="") as stream:
        rows = [row for row in csv.DictReader(stream) if row["isfeasibility"] == "0"]
    return [_sizes(row) for row in rows if row["problem_name"] not in _FAULTY]


def _sizes(row: dict[str, str]) -> list[Listing]:
    default = Listing(row["problem_name"], TYPES[row["ptype"]], int(row["dim"]), int(row["mcon"]))
    # Arguments that all sizes share stand first, in braces: {1.5}{2}{11 51}.
    *shared, own = row["argins"].strip("{}").split("}{")
    others = (
        default._replace(n=int(n), m=int(m), arguments=tuple(map(float, (*shared, argument))))
        for argument, n, m in zip(own.split(), row["dims"].split(), row["mcons"].split(), strict=False)
    )
    return [default, *(each for each in others if (each.n, each.m) != (default.n, default.m))]


def load(name: str, arguments: tuple[float, ...] = ()) -> Nonlinear:
    functions = _Functions(library(), name, arguments)
    native = functions.native
    rows: dict[str, Any] = {}
    if getattr(native, "m", 0):
        rows = {
            "constraints": functions.constraints,
            "jacobian": functions.jacobian,
            "constraint_hessian": functions.constraint_hessian,
            "constraint_lower": _bounds(native.clower),
            "constraint_upper": _bounds(native.cupper),
        }
    return Nonlinear(
        functions.f,
        native.x0.ravel(),
        functions.gradient,
        hessian=functions.hessian,
        lower=_bounds(native.xlower),
        upper=_bounds(native.xupper),
        budget=_BUDGET_FACTOR * (native.n + 1),
        **rows,
    )


def _bounds(given: Any) -> Vector:
    return with_infinities(np.asarray(given, dtype=float).ravel())


def _import(path: Path) -> ModuleType:
    spec = importlib.util.spec_from_file_location(path.stem, path)
    assert spec and spec.loader
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@functools.lru_cache(maxsize=2)
def _native(folder: Path, name: str, arguments: tuple[float, ...]) -> Any:
    if "s2mpjlib" not in sys.modules:  # Each problem's file imports it by this name.
        sys.modules["s2mpjlib"] = _import(folder / "src" / "s2mpjlib.py")
    return getattr(_import(folder / "src" / "python_problems" / f"{name}.py"), name)(*arguments)


class _Functions:
    """A problem's functions. They travel to another process as the problem's name."""

    def __init__(self, folder: Path, name: str, arguments: tuple[float, ...]) -> None:
        self._source = (folder, name, arguments)
        self.native = _native(*self._source)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Functions, self._source

    def _call(self, method: str, x: Vector) -> Any:
        with np.errstate(all="ignore"):
            return getattr(self.native, method)(x)

    def f(self, x: Vector) -> Any:
        return self._call("fx", x)

    def gradient(self, x: Vector) -> Any:
        return self._call("fgx", x)[1]

    def hessian(self, x: Vector) -> Any:
        return self._call("fgHx", x)[2]

    def constraints(self, x: Vector) -> Any:
        return self._call("cx", x)

    def jacobian(self, x: Vector) -> Any:
        return self._call("cJx", x)[1]

    def constraint_hessian(self, x: Vector, weights: Vector) -> Any:
        from scipy.sparse import coo_array

        parts = [coo_array(each) for each in self._call("cJHx", x)[2]]
        values = np.concatenate([weight * each.data for weight, each in zip(weights, parts, strict=True)])
        return coo_array((values, np.concatenate([each.coords for each in parts], axis=1)), (x.size, x.size))
