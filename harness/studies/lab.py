"""What a study measures with: the ordinary harness, one run for each experiment."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from ...results.store.run import Run, open_run
from ..planning.experiment import make_experiment
from ..running.capacity import usable_cores
from ..running.execution import execute
from .load import disturbance, watching_load
from .timings import LEAST_ROUNDS, Timings

_MOST_JOBS = 8


@dataclass
class Lab:
    """The runs of one study, and the ways in which they differ from the paper's experiments."""

    scale: str
    folder: Path
    command: str = "bench reproduce"
    runs: list[Run] = field(default_factory=list)
    reductions: list[str] = field(default_factory=list)

    def run(self, name: str, **options: Any) -> pd.DataFrame:
        """Start or resume the run `name`, with the options of `bench run`, and return its cells."""
        experiment = make_experiment({"scale": self.scale, **options, "out": self.folder / name})
        self.runs.append(open_run(execute(experiment, self.command, finish=lambda folder: None)))
        return self.runs[-1].cells.copy()

    def count(self, name: str, **options: Any) -> pd.DataFrame:
        """Run an experiment whose times are not used: one sample of each cell, on several cores."""
        return self.run(name, repeats=1, jobs=min(usable_cores(), _MOST_JOBS), **options)

    def time(
        self,
        name: str,
        algorithms: Mapping[str, str],
        *,
        rounds: int = LEAST_ROUNDS,
        clock: str = "cpu_time",
        may_stop_short: bool = False,
        **options: Any,
    ) -> Timings:
        """Time the labels in `algorithms`, one job at a time, and return the samples under their keys.

        The harness does not repeat a solve that ends at its iteration limit. With `may_stop_short` such solves
        have times too, and each round is a label of its own, told apart by a seed that must have no effect.
        """
        rounds = 1 if self.scale == "quick" else rounds
        suffixes = [f":seed={turn}" for turn in range(rounds)] if may_stop_short else [""]
        names = {label + suffix: short for short, label in algorithms.items() for suffix in suffixes}
        with watching_load(self.folder / name):
            cells = self.run(name, algorithms=list(names), repeats=rounds // len(suffixes), **options)
        samples, timed = self.runs[-1].samples, ["solved"]
        if may_stop_short:
            samples = samples.assign(repeat=samples["algorithm"].str.rpartition("=")[2].astype(int))
            timed.append("iteration_limit")
        cells, samples = (table.assign(algorithm=table["algorithm"].map(names)) for table in (cells, samples))
        cells = cells.drop_duplicates(["problem", "algorithm"])
        doubt = disturbance(self.folder / name, samples)
        return Timings.of(cells.assign(timed=cells["status"].isin(timed)), samples, clock, doubt)

    def scaled_down(self, how: str) -> None:
        """Say in the report how this differs from the paper's experiment."""
        self.reductions.append(how)
