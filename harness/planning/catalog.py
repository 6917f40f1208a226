"""Inside a worker, where plugins are loaded: what `bench list` shows."""

import inspect
from dataclasses import dataclass

from ...algorithms.options import Option, native_options_of
from ...algorithms.registry import Algorithm, algorithms_for
from ...problems.suite import all_suites, find_suite
from .resolving import FILLED_IN


@dataclass(frozen=True)
class Catalog:
    """Rows of text. `algorithms` has a table for each problem type."""

    suites: list[tuple[str, ...]]
    algorithms: dict[str, list[tuple[str, ...]]]


def list_all(suite_name: str | None) -> Catalog:
    chosen = [find_suite(suite_name)] if suite_name else [s for s in all_suites().values() if s.listed]
    suites: list[tuple[str, ...]] = [
        (suite.name, suite.problem_type.__name__, suite.summary, ", ".join(suite.algorithms) or "all")
        for suite in chosen
    ]
    algorithms = {
        problem_type.__name__: [_row(entry) for entry in dict.fromkeys(algorithms_for(problem_type).values())]
        for problem_type in dict.fromkeys(suite.problem_type for suite in chosen)
    }
    return Catalog(suites, algorithms)


def _row(entry: Algorithm) -> tuple[str, ...]:
    name = f"{entry.name} ({', '.join(entry.aliases)})" if entry.aliases else entry.name
    options = [option for option in entry.options.values() if option.name not in FILLED_IN]
    native = ["(and the solver's own)"] if native_options_of(entry.function) else []
    return name, entry.summary, " ".join([*map(_usage, options), *native])


def _usage(option: Option) -> str:
    """The default comes first."""
    values = [] if option.default is inspect.Parameter.empty else [option.default]
    if option.annotation is not bool:
        values += [choice for choice in option.choices if choice not in values]
    shown = (
        str(value).lower() if value is None or isinstance(value, bool) else str(value) for value in values
    )
    return f"{option.name}={'|'.join(shown)}"
