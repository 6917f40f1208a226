"""Suites: named, reproducible sets of problems."""

import functools
import hashlib
import importlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from .errors import InputError, unknown_name
from .options import options_of, settings_in
from .problem import Problem


@dataclass(frozen=True)
class Instance:
    """A problem that is built only when its turn comes, from a generator seeded for it alone.

    name        What the results and `--problems` call it.
    build       A function from a NumPy random generator to the problem.
    family      The group for which the gate gives a verdict.
    parameters  Each becomes a column of the results, and `n` is the size.
    data        The public files that `build` reads, as "set/name". They are fetched before the run.

    >>> small = Instance("n9", lambda rng: Knapsack.sampling(c=rng.random(9), b=1), parameters={"n": 9})
    """

    name: str
    build: Callable[[np.random.Generator], Problem]
    family: str = ""
    parameters: Mapping[str, float | str] = field(default_factory=dict)
    data: Sequence[str] = ()


#: Lists a suite's instances at the scale "quick", "standard" or "paper", without building any.
Lister = Callable[[str], Iterable[Instance]]


@dataclass(frozen=True)
class Suite:
    name: str
    instances: Lister
    problem_type: type[Problem]
    algorithms: Sequence[str]
    tolerance: float
    time_limit: float
    repeats: int
    costs: Sequence[str]
    from_file: Callable[[Path], Problem] | None
    suffixes: Sequence[str]
    listed: bool
    #: The arguments of `Problem.configured`, from a name such as `cutest:noise=1e-3`.
    problem_options: Mapping[str, Any] = field(default_factory=dict)
    gate_problems: Sequence[str] = ()

    @property
    def summary(self) -> str:
        return (self.instances.__doc__ or "").strip().partition("\n")[0]

    @property
    def built_in(self) -> bool:
        return (self.instances.__module__ or "").startswith(f"{__package__}.")

    def build(self, instance: Instance, seed: int, variant: int = 0) -> Problem:
        """The same problem for one suite, name and seed, whatever else is run.

        `variant` counts the solver seeds of `--seeds` from 0. The first gets the problem as it is.
        """
        key = (self.name.partition(":")[0], instance.name, seed)
        problem = instance.build(_generator(*key))
        if self.problem_options:
            problem = problem.configured(**self.problem_options)
        return problem.variant(_generator(*key, variant)) if variant else problem

    def with_options(self, label: str) -> "Suite":
        """The suite as `name:key=value` selects it. A key is a parameter of its function or of `Problem.configured`."""
        own = options_of(self.instances)
        known, values = options_of(self.problem_type.configured) | own, {}
        for key, text in settings_in(label).items():
            if key not in known:
                raise unknown_name(f"option of suite {self.name}", key, known)
            values[key] = known[key].parse(text)
        lister = functools.partial(self.instances, **{key: values.pop(key) for key in own if key in values})
        instances = functools.update_wrapper(lister, self.instances)
        from_file = self.from_file
        if from_file and (
            named := {key: lister.keywords[key] for key in lister.keywords if key in options_of(from_file)}
        ):
            from_file = functools.partial(from_file, **named)
        return replace(self, name=label, instances=instances, from_file=from_file, problem_options=values)


def _generator(*key: object) -> np.random.Generator:
    digest = hashlib.sha256("\0".join(map(str, key)).encode()).digest()
    return np.random.default_rng(int.from_bytes(digest))


_suites: dict[str, Suite] = {}


def suite(
    name: str,
    *,
    problem_type: type[Problem],
    algorithms: Sequence[str] = (),
    tolerance: float | None = None,
    time_limit: float = 60.0,
    repeats: int = 3,
    costs: Sequence[str] = ("time",),
    from_file: Callable[[Path], Problem] | None = None,
    suffixes: Sequence[str] = (),
    listed: bool = True,
    gate_problems: Sequence[str] = (),
) -> Callable[[Lister], Lister]:
    """Register a function from a scale to instances as a suite.

    The function gets "quick", "standard" or "paper", and gives an `Instance` for each problem. Its further
    parameters are the suite's options, as in `--suite NAME:key=value`. The decorator returns it unchanged.

    name          What `--suite` calls it.
    problem_type  The class of its problems.
    algorithms    Those that run when none is named. By default, all that solve `problem_type`.
    tolerance, time_limit, repeats
                  The defaults of those flags. The default tolerance is that of the problem type.
    costs         The columns for which a profile is drawn.
    from_file     A function from a path to a problem, which lets `--problems` take files.
    suffixes      The endings of the files to take from a folder.
    listed        Whether `bench list` shows it.
    gate_problems Patterns for the problems of the standard scale that the gate measures when none are named.

    Example:

        @suite("mine", problem_type=Knapsack, algorithms=["dbr", "auto"])
        def mine(scale):
            yield Instance("n9", lambda rng: Knapsack.sampling(c=rng.random(9), b=1))
    """

    def register(instances: Lister) -> Lister:
        made = Suite(
            name,
            instances,
            problem_type,
            tuple(algorithms),
            problem_type.default_tolerance if tolerance is None else tolerance,
            time_limit,
            repeats,
            tuple(costs),
            from_file,
            tuple(suffixes),
            listed,
            gate_problems=tuple(gate_problems),
        )
        add_suite(made)
        return instances

    return register


def add_suite(made: Suite) -> None:
    if not made.built_in:
        _load_built_in(mentioning=f'"{made.name}"')
    earlier = _suites.get(made.name)
    if earlier and earlier.instances.__module__ != made.instances.__module__:
        raise InputError(
            f"suite {made.name!r} is already defined in {earlier.instances.__module__}: rename it"
        )
    _suites[made.name] = made


def user_suites() -> list[Suite]:
    return [known for known in _suites.values() if not known.built_in]


def _load_built_in(mentioning: str = "") -> None:
    """Each problem folder lists its suites in `suites`. Importing them all would slow every worker's start."""
    for path in sorted(Path(__file__).parent.glob("*/suites.py")):
        if mentioning in path.read_text(encoding="utf-8"):
            importlib.import_module(f".{path.parent.name}.suites", __package__)


def all_suites() -> dict[str, Suite]:
    _load_built_in()
    return dict(_suites)


def find_suite(name: str) -> Suite:
    if name not in _suites and ":" in name:
        return find_suite(name.partition(":")[0]).with_options(name)
    if name not in _suites:
        _load_built_in(mentioning=f'"{name}"')
    if name not in _suites and name not in all_suites():
        raise unknown_name("suite", name, [known.name for known in _suites.values() if known.listed])
    return _suites[name]
