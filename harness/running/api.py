"""Run an experiment from Python."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...algorithms.options import name_in, split_selection
from ..planning import definitions
from ..planning.environments import split_label
from ..planning.experiment import Experiment, make_experiment
from .execution import execute

if TYPE_CHECKING:
    import pandas as pd


def write_files(folder: Path) -> None:
    from ...reports.run_files import write_run_files
    from ...results.store.run import open_run

    write_run_files(open_run(folder))


def _defined_here(experiment: Experiment) -> definitions.Definitions | None:
    labels = [
        *(experiment.earlier.algorithms if experiment.earlier else ()),
        *split_selection(experiment.algorithms),
    ]
    names = [name_in(split_label(label, experiment.env)[0]) for label in labels]
    return definitions.pack(experiment.suite, names)


def run(suite: str | None = None, *, config: str | Path | None = None, **options: Any) -> "pd.DataFrame":
    """Do what `bench run` does, and return the rows of `results.csv`; `attrs["folder"]` is the run's folder.

    suite    The name of the set of problems.
    config   A `bench.toml` to take the options from.
    options  The keys of such a file, such as `scale`, `algorithms` and `out`. They override those in `config`.

    Algorithms and suites defined in this process, as in a notebook, are sent to the workers.

    >>> cells = run("knapsack", scale="quick", algorithms=["dbr", "auto"])  # doctest: +SKIP
    """
    from ...results.store.run import open_run

    experiment = make_experiment({"suite": suite, **options}, None if config is None else Path(config))
    given = ", ".join(
        f"{key}={value!r}" for key, value in {"suite": suite, "config": config, **options}.items()
    )
    folder = execute(experiment, f"run({given})", write_files, _defined_here)
    cells = open_run(folder).cells
    cells.attrs["folder"] = str(folder)
    return cells
