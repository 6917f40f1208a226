"""The workers of one environment: a process for each of the user's algorithms, and one for the built-in ones."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Self

from ...algorithms.options import name_in
from ...problems.errors import InputError
from ...problems.solution import Status
from ..protocol import Fault, Plugin, Survey
from ..worker.plugins import declared_algorithms
from ..worker.state import WorkerState
from .output import CappedOutput
from .workers import ImportFault, Worker, WorkerSettings

#: The points of a grid over one algorithm's options share this many processes.
_MOST_PROCESSES_FOR_A_GRID = 8


class Environment:
    """`adopt` is told of each worker that is made."""

    def __init__(self, settings: WorkerSettings, scratch: Path, adopt: Callable[[Worker], None]) -> None:
        self.settings, self._adopt = settings, adopt
        self._scratch = Path(tempfile.mkdtemp(prefix="", dir=scratch))
        #: Plugins that could not be imported. Later workers do without them.
        self.broken: dict[Plugin, Fault] = {}
        self._surveys: dict[str, Survey] = {}
        self._lister = self._worker(settings.plugins, surveyed=False)
        self._common: dict[tuple[Plugin, ...], Worker] = {}
        self._own: dict[str, Worker] = {}
        self._isolated: dict[str, Worker] = {}

    @property
    def workers(self) -> list[Worker]:
        apart = [*self._own.values(), *self._isolated.values()]
        return list(dict.fromkeys([self._lister, *self._common.values(), *apart]))

    def _worker(
        self, plugins: tuple[Plugin, ...], own: Plugin | None = None, surveyed: bool = True
    ) -> Worker:
        worker = Worker(self.settings, self._scratch, plugins, own, surveyed)
        self._adopt(worker)
        return worker

    def lister(self) -> Worker:
        """A started worker with every plugin that can be imported. It runs none of the user's algorithms."""
        while True:
            self._lister.plugins = tuple(own for own in self.settings.plugins if own not in self.broken)
            try:
                self._lister.start()
                return self._lister
            except ImportFault as error:
                self.broken[error.plugin] = error.fault
            except Fault as fault:
                raise InputError(
                    f"a worker could not start: {fault}. {self._lister.output.last_line()}"
                ) from None

    def failures(self) -> dict[str, tuple[str, str]]:
        """The status and message for each algorithm of a plugin file that failed to import."""
        return {
            name: (str(fault.status), f"{plugin.name} failed {fault}")
            for plugin, fault in self.broken.items()
            if isinstance(plugin, Path)
            for name in declared_algorithms(plugin) or [plugin.stem]
        }

    def survey(self, suite: str) -> Survey:
        if suite not in self._surveys:
            self._lister.output = CappedOutput()
            survey = self._surveys[suite] = self.lister().call(WorkerState.survey, suite)
            if survey.common == self._lister.plugins:
                self._common[survey.common] = self._lister
            else:
                self._lister.stop()
        return self._surveys[suite]

    def take_survey(self, other: Self, suite: str) -> None:
        """Take the survey of an environment with this code, which may be this one, and do without a lister.

        A lister has loaded every built-in algorithm, so it is unlike a worker that was started to solve.
        """
        self._surveys[suite], self.broken = other.survey(suite), dict(other.broken)
        self._lister.plugins = other._lister.plugins
        self._lister.stop()
        self._common.clear()

    def common_worker(self, suite: str) -> Worker:
        """That of the built-in algorithms, which has loaded no plugin but the suite's."""
        plugins = self.survey(suite).common
        if plugins not in self._common:
            self._common[plugins] = self._worker(plugins)
        return self._common[plugins]

    def worker_for(self, suite: str, label: str) -> Worker:
        """Raises Fault if the algorithm's plugin cannot be imported here."""
        if label in self._own:
            return self._own[label]
        name = name_in(label)
        try:
            survey = self.survey(suite)
        except InputError as error:
            failed = next(iter(self.failures().values()), None)
            raise Fault(Status.ERROR, failed[1] if failed else str(error)) from None
        if name in survey.isolated and name not in survey.algorithms:
            if label not in self._isolated:
                self._isolated[label] = self._worker(survey.common)
            return self._isolated[label]
        if name not in survey.algorithms:
            if failed := self.failures().get(name):
                raise Fault(Status(failed[0]), failed[1])
            return self.common_worker(suite)
        siblings = [worker for other, worker in self._own.items() if name_in(other) == name]
        if len(siblings) >= _MOST_PROCESSES_FOR_A_GRID:
            self._own[label] = siblings[len(siblings) % _MOST_PROCESSES_FOR_A_GRID]
        else:
            own = survey.algorithms[name]
            plugins = tuple(plugin for plugin in self._lister.plugins if plugin in (*survey.common, own))
            self._own[label] = self._worker(plugins, own)
        return self._own[label]

    def is_own(self, label: str) -> bool:
        return label in self._own

    def load_all_plugins(self, worker: Worker) -> bool:
        """For a plugin that turns out to rely on another. Returns whether the worker lacked any."""
        if worker.plugins == self._lister.plugins:
            return False
        worker.plugins = self._lister.plugins
        worker.stop()
        return True
