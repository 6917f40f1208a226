"""Build one problem of a stored run in this process."""

import warnings
from collections.abc import Iterable
from os import PathLike
from pathlib import Path

from ...problems.data.fetching import fetch
from ...problems.errors import InputError
from ...problems.problem import Problem
from ...problems.suite import find_suite
from ...results.store.run import open_run
from ..worker.building import build_problem
from .experiment import make_experiment
from .importing import import_here
from .resolving import problems_of
from .stored import one_problem, seed_index


def load_problem(
    run: str | PathLike[str],
    problem: str,
    *,
    seed: int | None = None,
    plugins: Iterable[str | PathLike[str]] = (),
) -> Problem:
    """The instance that a stored run measured. The run's plugins are imported into this process.

    run      The run's folder, or its `run.sqlite`.
    problem  The problem's name, as in `results.csv`.
    seed     One of the run's solver seeds, for the problem as that seed varied it. By default the first.
    plugins  The new places of plugins that have moved.

    Raises InputError if the run has no such problem or seed, or if the problem's file has changed.

    >>> solve(load_problem("runs/first", "quadratic-n5000-h10-0"), "dbr")  # doctest: +SKIP
    """
    index = seed_index(open_run(Path(run)).plan, seed)
    files = plugins if isinstance(plugins, str | PathLike) else list(plugins)
    experiment = one_problem(make_experiment({"plugins": files}), Path(run), problem)
    import_here(())
    for plugin in experiment.plugins:
        try:
            import_here([plugin])
        except InputError as error:  # It may need what only another environment of the run has.
            warnings.warn(str(error), stacklevel=2)
    suite = find_suite(experiment.suite or "")
    (spec,) = problems_of(suite, experiment, lenient=False)
    fetch(spec.data)
    instances = suite.instances
    return build_problem(
        suite, spec, lambda: {own.name: own for own in instances(experiment.scale)}, experiment.seed, index
    )
