"""Inside a worker, where plugins are loaded: what `bench list` shows."""

import inspect
from collections.abc import Iterable, Mapping

from ...algorithms.options import Option, native_options_of
from ...algorithms.registry import Algorithm, algorithms_for
from ...algorithms.solvers.releases import package_of, version_of
from ...algorithms.solvers.solver import all_solvers
from ...problems.suite import all_suites, find_suite
from .listing import Listing
from .resolving import FILLED_IN

_KINDS = {"lp": "LP", "qp": "QP"}


def list_all(suite_name: str | None) -> list[Listing]:
    """The suites, the algorithms of each type, and the outside solvers. One suite is shown with more columns."""
    chosen = [find_suite(suite_name)] if suite_name else [s for s in all_suites().values() if s.listed]
    suites = [
        (suite.name, suite.problem_type.__name__, suite.summary, ", ".join(suite.algorithms) or "all")
        for suite in chosen
    ]
    entries = {
        problem_type.__name__: list(dict.fromkeys(algorithms_for(problem_type).values()))
        for problem_type in dict.fromkeys(suite.problem_type for suite in chosen)
    }
    tables: list[Listing] = [
        Listing("Suites", ("suite", "problem type", "what", "default algorithms"), suites)
    ]
    for name, own in entries.items():
        # The table of solvers stands for those that would repeat under every type.
        rows = [_row(entry) for entry in own if suite_name or not (entry.built_in and entry.named_only)]
        tables.append(Listing(f"{name} algorithms", ("algorithm", "what", "options"), rows))
    if not suite_name:
        tables = [Listing(title, header[:-1], [row[:-1] for row in rows]) for title, header, rows in tables]
    solvers = sorted(_solver_rows(entries))
    return tables + [
        Listing("Outside solvers", ("solver", "solves", "ready", "version, or how to install"), solvers)
    ] * bool(solvers)


def _solver_rows(entries: Mapping[str, list[Algorithm]]) -> Iterable[tuple[str, ...]]:
    """Those that solve any of the types. None is imported, so a licence is not tried."""

    def row(name: str, solves: str, version: str | None, hint: str) -> tuple[str, ...]:
        return name, solves, "yes" if version else "no", version or hint

    built_in = {entry.name: (kind, entry) for kind, own in entries.items() for entry in own if entry.built_in}
    for solver in all_solvers():
        if built_in.pop(solver.name, None):
            kinds = ", ".join(_KINDS.get(kind, kind) for kind in solver.solves)
            version, package = (
                solver.version(),
                package_of(solver.requires[0]) if solver.requires else solver.name,
            )
            shown = version if package == solver.name else version and f"{package} {version}"
            yield row(solver.name, kinds, shown, solver.install_hint())
    # A solver of one type only, such as Ipopt, is an algorithm that requires a package and takes its options.
    declared = {package_of(module) for solver in all_solvers() for module in solver.requires}
    for name, (kind, entry) in built_in.items():
        package = package_of(entry.requires[0]) if entry.requires else ""
        if package and package not in declared and (entry.install or native_options_of(entry.function)):
            version = version_of(entry.requires[0])
            yield row(
                name,
                kind.lower(),
                version and f"{package} {version}",
                entry.install or f"pip install {package}",
            )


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
