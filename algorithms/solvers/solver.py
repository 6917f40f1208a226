"""What an outside solver declares, and the three steps of a solve: convert, run, answer."""

import functools
import importlib
import math
import pkgutil
import time
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, ClassVar, Generic, Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ...problems.arrays import Floats, bounds, vector
from ...problems.errors import InputError, install_hint
from ...problems.solution import Solution, Status
from ..forms import ConicForm, Model
from ..options import Option
from ..registry import Unsupported
from .releases import package_of, version_of

Kind = Literal["lp", "qp", "integer", "conic"]
#: Each solver measures its errors in its own scaled way, so one asked for just the strict check's tolerance
#: often misses it. It is asked for the tolerance divided by a margin.
MARGIN = 100.0
#: For the solvers that measure each error against the largest numbers of the whole problem.
WIDE_MARGIN = 1e4

_Data = TypeVar("_Data", bound=Model | ConicForm)


@dataclass(frozen=True)
class Request:
    """What a run asks of a solver. In a search, which is for an integer model, `tolerance` is the relative gap."""

    tolerance: float = 1e-8
    time_limit: float = math.inf
    threads: int = 1
    seed: int = 0
    criterion: str = "strict"
    is_search: bool = False
    absolute_gap: float = 0.0

    @property
    def relative(self) -> float:
        """The relative tolerance of a solver that adds it to an absolute one."""
        return 0.0 if self.criterion == "absolute" else self.tolerance

    def within(self, least: float, most: float) -> "Request":
        """The request with the nearest tolerance in that range."""
        return replace(self, tolerance=min(max(self.tolerance, least), most))

    def seconds(self, most: float) -> float:
        """The time limit, at `most` what the solver takes. It is above zero, which some take for no limit."""
        return min(max(self.time_limit, 1e-9), most)


class Solver(ABC, Generic[_Data]):
    """A model in the hands of an outside solver. A subclass with a `name` is offered for every type it can solve.

    The constructor puts the data into the solver's form, `run` is the solver's own set-up and solve, and
    `answer` reads the result. Only `run` is timed. The answer's arrays are the caller's own. Its `dual` is:

    - if solved, or at a limit: the row multipliers y, and `bound_dual` is z, with Qx + c − Aᵀy − z = 0; both
      are positive on a lower side. For a `ConicForm` it is y in the dual cone, with Qx + c + Aᵀy = 0;
    - if infeasible: a ray y with the same signs (Farkas), if the solver has one;
    - if unbounded: a direction of descent in x, if the solver has one.

    For an integer model, `bound` is the dual bound, `counts` has "nodes", and `trace` the incumbents.
    """

    #: The algorithm's name, and the solver's in messages. The docstring's first line is its summary.
    name: ClassVar[str] = ""
    title: ClassVar[str]
    #: The modules to import, and the extra that installs them unless a plain install has them.
    requires: ClassVar[tuple[str, ...]] = ()
    extra: ClassVar[str] = ""
    #: Its libraries may clash with another solver's, so a run gives it a process of its own.
    isolated: ClassVar[bool] = False
    #: Any of "lp", "qp", "integer" and "conic".
    solves: ClassVar[Collection[str]]
    #: The fields of `Cones` that it takes, and whether it takes special ordered sets.
    cones: ClassVar[Collection[str]] = ()
    takes_sos: ClassVar[bool] = False
    margin: ClassVar[float] = MARGIN
    #: Its word for each ending. Any other is an error. Those in `undecided` mean "infeasible or unbounded".
    statuses: ClassVar[Mapping[Any, Status]]
    undecided: ClassVar[Collection[Any]] = ()

    def __init__(self, model: _Data, request: Request = Request(), /, **native: Any) -> None:
        """`native` holds the keyword options of `settings_for`, and the solver's own settings."""
        self._decline_unless_able(model)
        self.model, self.request, self._given = _with_own_vectors(model), request, native
        self.incumbents: list[tuple[float, Floats]] = []
        self._word: Any = None
        self._start = self._end = math.nan
        named = {key: native[key] for key in self.settings_for.__kwdefaults__ or () if key in native}
        own = {key: self._typed(key, value) for key, value in native.items() if key not in named}
        self.settings = self.settings_for(request, **named) | own
        try:
            self._convert()
        except Exception as error:
            raise self.refusal(error) from None

    @classmethod
    def options(cls) -> Mapping[str, Any]:
        """The names and types of its own settings, as the installed version has them."""
        raise ImportError(f"{cls.title} does not list its settings")

    @classmethod
    def known_options(cls) -> Mapping[str, Any]:
        """Its `options`. Raises ImportError if they cannot be listed, for want of the solver or of a licence."""
        try:
            return cls.options()
        except Exception as error:
            if reason := cls.licence_fault(error):
                raise ImportError(reason) from None
            raise

    @classmethod
    def version(cls) -> str | None:
        """The installed version, found without importing the solver. None if it is missing."""
        return version_of(cls.requires[0])

    @classmethod
    def install_hint(cls) -> str:
        return install_hint(cls.extra) if cls.extra else f"pip install {package_of(cls.requires[0])}"

    @classmethod
    def licence_fault(cls, error: Exception) -> str:
        """The reason, if the error is that of a missing licence or of a licence's limit on size."""
        return ""

    @classmethod
    @abstractmethod
    def settings_for(cls, request: Request) -> dict[str, Any]:
        """Its own settings for what is asked. Further keyword-only parameters become options."""

    @abstractmethod
    def _convert(self) -> None:
        """Put `self.model` and `self.settings` into the form that the solver's interface takes."""

    @abstractmethod
    def _run(self) -> Any:
        """Set up and solve, and return the solver's word for the ending."""

    @abstractmethod
    def _answer(self, status: Status) -> Solution:
        """The result of the last run, made with `self.claim`."""

    def _push(self, old: Model) -> None:
        """Bring the solver from `old` to `self.model`. Vectors not replaced are the same objects."""
        self._convert()

    def run(self) -> None:
        self._start = time.perf_counter()
        try:
            self._word = self._run()
        except Exception as error:
            raise self.refusal(error) from None
        self._end = time.perf_counter()

    def answer(self) -> Solution:
        return self._answer(self.status)

    def solve(self) -> Solution:
        self.run()
        return self.answer()

    @property
    def word(self) -> Any:
        return self._word

    @property
    def status(self) -> Status:
        return self.statuses.get(self.word, Status.ERROR)

    @property
    def elapsed(self) -> float:
        """The seconds since the run began."""
        return time.perf_counter() - self._start

    def own_time(self, reported: float, tick: float) -> float:
        """The `solve_time` of a coarse clock. Zero means under a tick, and none is longer than the whole run."""
        return min(reported or tick, self._end - self._start)

    @property
    def provenance(self) -> dict[str, Any]:
        options = {name: _plain(value) for name, value in self.settings.items()}
        return {"version": self.version() or "unknown", "options": options}

    def claim(
        self, status: Status, x: Any = None, iterations: Any = None, dual: Any = None, **more: Any
    ) -> Solution:
        """A `Solution` that names the solver's ending wherever the status alone does not tell it."""
        is_cut_short = status is Status.ITERATION_LIMIT and "bound" in more
        if status in (Status.ERROR, Status.UNSUPPORTED) or is_cut_short:
            more.setdefault("message", f"{self.title}: {self.word}")
        return Solution(
            x, status, iterations, dual, infeasible_or_unbounded=self.word in self.undecided, **more
        )

    def refusal(self, error: Exception) -> Exception:
        """The error to raise for the solver's. It names the user's options, whose valid values only it knows."""
        if isinstance(error, MemoryError | InputError | Unsupported):
            return error
        if reason := self.licence_fault(error):
            return licence_refusal(self.title, reason)
        if not self._given:
            return error
        given = ", ".join(f"{name}={value}" for name, value in self._given.items())
        return InputError(f"{self.title} could not be set up with {given}: {error!r}")

    def update(self: "Solver[Any]", **vectors: ArrayLike) -> None:
        """Replace any of c, lower, upper, row_lower and row_upper, for the next solve. They are copied."""
        # OSQP reads a strided array wrongly, and ignores crossed bounds and solves the old problem again.
        old = self.model
        rows, columns = old.A.shape
        new = {name: np.array(values) for name, values in vectors.items()}
        if "c" in new:
            new["c"] = vector("c", new["c"], columns)
        for names, size in ((("lower", "upper"), columns), (("row_lower", "row_upper"), rows)):
            if names[0] in new or names[1] in new:
                low, high = (new.get(name, getattr(old, name)) for name in names)
                new.update(zip(names, bounds(low, high, size, names), strict=True))
        self.model = replace(old, **new)
        self._push(old)

    def _typed(self, name: str, value: Any) -> Any:
        try:
            kind = self.known_options().get(name, Any)
        except ImportError:
            return value
        return Option(name, kind, None).typed(value)

    def _decline_unless_able(self, model: Model | ConicForm) -> None:
        name, is_quadratic = self.name or self.title, model.Q is not None and model.Q.nnz > 0
        if isinstance(model, ConicForm):
            if lacking := sorted(model.cones.kinds - {"zero", "nonnegative", *self.cones}):
                raise Unsupported(f"{name} takes no {lacking[0].replace('_', '-')} cones")
            if is_quadratic and "qp" not in self.solves:
                raise Unsupported(f"{name} takes no quadratic objective")
        elif model.integer is None and ("qp" if is_quadratic else "lp") not in self.solves:
            raise Unsupported(f"{name} solves only {'LPs' if is_quadratic else 'QPs'}")


def licence_refusal(title: str, reason: str) -> Unsupported:
    """The error for a solve that a licence forbids. Reports know it by its words."""
    return Unsupported(f"{title}: its licence refuses this solve: {reason}")


def _with_own_vectors(model: Any) -> Any:
    """Copies let `_push` tell what has changed, and some solvers refuse read-only arrays."""
    if isinstance(model, ConicForm):
        return model
    names = ("row_lower", "row_upper", "lower", "upper", "c")
    return replace(model, **{name: np.array(getattr(model, name), np.float64) for name in names})


def _plain(value: Any) -> Any:
    """A setting as JSON can hold it."""
    value = value.item() if isinstance(value, np.generic) else value
    is_number = isinstance(value, int) or (isinstance(value, float) and math.isfinite(value))
    return value if is_number else str(value)


def types_of(settings: object, switches: Collection[str] = ()) -> dict[str, Any]:
    """The types of an object's plain attributes. `switches` are integers that take true and false too."""
    kinds = {name: type(getattr(settings, name)) for name in dir(settings) if not name.startswith("_")}
    plain = {name: kind for name, kind in kinds.items() if kind in (bool, int, float, str)}
    return plain | {name: int | bool for name in switches if name in plain}


@functools.cache
def all_solvers() -> tuple[type[Solver[Any]], ...]:
    """Every solver that a module of this folder declares, by name."""
    found = {}
    for listed in pkgutil.iter_modules([str(Path(__file__).parent)], f"{__package__}."):
        for value in vars(importlib.import_module(listed.name)).values():
            if isinstance(value, type) and issubclass(value, Solver) and vars(value).get("name"):
                found[value.name] = value
    return tuple(found[name] for name in sorted(found))
