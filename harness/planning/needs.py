"""Which packages a built-in algorithm needs, besides NumPy and SciPy."""

from ...algorithms.options import name_in
from ...algorithms.registry import algorithms_for
from ...algorithms.solvers.releases import package_of
from ...problems.suite import find_suite


def packages_needed(suite: str, label: str) -> tuple[str, ...]:
    """Those that it requires. One that requires none is a compiled method of ours. None for one of the user's."""
    entry = algorithms_for(find_suite(suite).problem_type).get(name_in(label))
    if entry is None or not entry.built_in:
        return ()
    return tuple(sorted({*map(package_of, entry.requires or ("numba",))} - {"numpy", "scipy"}))
