"""A place for one worker at a time, filled again whenever its worker is lost."""

import os
import tempfile
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Concatenate, ParamSpec, Self, TypeVar

from ...problems.errors import InputError
from ...problems.solution import Status
from ...results.store import Sample
from ..plan import Entry, Rules
from .beacon import Phase
from .contest import Outcome
from .desk import Desk
from .faults import Fault
from .memory import physical_memory
from .output import CappedOutput
from .plugins import Plugin
from .process import Worker

_Arguments = ParamSpec("_Arguments")
_Reply = TypeVar("_Reply")

_THREAD_VARIABLES = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA", "NUMEXPR", "RAYON")
_DEFAULT_MEMORY_SHARE = 0.8


def installed_homes() -> dict[str, Path]:
    root = Path(__file__).resolve().parents[2]
    return {name: root / name for name in ("problems", "algorithms", "harness", "results", "reports")}


@dataclass(frozen=True)
class Setup:
    """What a worker is started with. Code under `from_source` is never read from byte code."""

    plugins: tuple[Plugin, ...] = ()
    definitions: bytes | None = None
    import_limit: float = 60.0
    threads: int = 1
    jobs: int = 1
    homes: Mapping[str, Path] = field(default_factory=installed_homes)
    search_path: tuple[str, ...] = ()
    from_source: tuple[Path, ...] = ()
    folder: Path | None = None
    environment: Mapping[str, str] = field(default_factory=dict)


class Cancelled(Exception):
    """The seat was interrupted from another thread."""


class Seat:
    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        #: Plugins that could not be imported. Later workers do without them.
        self.broken: dict[Plugin, Fault] = {}
        #: Receives what the worker prints.
        self.output = CappedOutput()
        self._worker: Worker | None = None
        self._problem: tuple[Entry, Rules, bytes | None] | None = None
        self._cancelled = False
        # Numba's own cache misses an edit to a helper in another file, so a plugin's starts empty.
        self._numba_cache = tempfile.TemporaryDirectory(prefix="rhotau-numba-", ignore_cleanup_errors=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self.vacate()
        self._numba_cache.cleanup()

    def vacate(self) -> None:
        """End the worker. The next call gets a fresh one."""
        if self._worker:
            self._worker.close()

    def move_to(self, folder: Path) -> None:
        self.setup = replace(self.setup, folder=folder)
        self.vacate()

    def loaded_files(self) -> dict[str, Path]:
        return self.call(Desk.loaded_files)

    def cancel(self) -> None:
        self._cancelled = True
        if self._worker:
            self._worker.interrupt()

    def start(self) -> Worker:
        while not (self._worker and self._worker.alive):
            self._worker = self._spawn()
            self._send(Desk.set_up, self.setup.search_path, self.setup.definitions)
            for plugin in self.setup.plugins:
                try:
                    if plugin not in self.broken:
                        self._send(Desk.import_plugin, plugin, self.setup.import_limit)
                except Fault as fault:
                    self.broken[plugin] = fault
                    break
            else:
                if self._problem:
                    self._send(Desk.load, *self._problem)
        return self._worker

    def call(
        self,
        method: Callable[Concatenate[Desk, _Arguments], _Reply],
        *arguments: _Arguments.args,
        **_: _Arguments.kwargs,
    ) -> _Reply:
        self.start()
        reply: _Reply = self._send(method, *arguments)
        return reply

    def load(self, entry: Entry, rules: Rules, pickled: bytes | None = None) -> int:
        """Have the worker, and any that replaces it, hold this problem. Returns its fingerprint."""
        self._problem = None
        try:
            fingerprint = self.call(Desk.load, entry, rules, pickled)
        except (Fault, InputError) as error:
            raise Fault(Status.ERROR, f"the problem could not be built: {error}") from None
        self._problem = (entry, rules, pickled)
        return fingerprint

    def unload(self) -> None:
        self._problem = None

    def attempt(
        self, label: str, batch: int | None, judged_elsewhere: Collection[int] | None = None
    ) -> Outcome:
        """One sample of an algorithm on the loaded problem. Whatever goes wrong is in the outcome."""
        assert self._problem is not None
        try:
            outcome = self.call(Desk.attempt, label, batch, judged_elsewhere)
        except InputError as error:
            return Outcome(Status.ERROR, str(error))
        except Fault as fault:
            timed_out = fault.status is Status.TIME_LIMIT and fault.phase is Phase.SOLVING
            sample = Sample(self._problem[1].time_limit) if timed_out else None
            outcome = Outcome(fault.status, fault.message, sample)
        if outcome.spoiled:
            self.vacate()
        seen = self._worker.peak_memory if self._worker else 0
        return replace(outcome, peak_memory=seen) if seen > (outcome.peak_memory or 0) else outcome

    def _send(self, method: Callable[..., Any], *arguments: Any) -> Any:
        assert self._worker is not None
        limit = self._problem[1].memory_limit if self._problem else None
        limit = limit or int(_DEFAULT_MEMORY_SHARE * physical_memory() / self.setup.jobs)
        try:
            if not self._cancelled:
                return self._worker.call(method, arguments, limit, self.output)
        except Fault:
            if not self._cancelled:
                raise
        raise Cancelled

    def _spawn(self) -> Worker:
        setup = self.setup
        plugin_folders = [plugin.parent for plugin in setup.plugins if isinstance(plugin, Path)]
        layout = {
            "homes": {f"rhotau.{name}": str(home) for name, home in setup.homes.items()},
            "from_source": [str(folder) for folder in (*setup.from_source, *plugin_folders)],
        }
        environment = {
            **os.environ,
            **{f"{library}_NUM_THREADS": str(setup.threads) for library in _THREAD_VARIABLES},
            "VECLIB_MAXIMUM_THREADS": str(setup.threads),
            "NUMBA_CACHE_DIR": self._numba_cache.name,
            "PYTHONUNBUFFERED": "1",
            **setup.environment,
        }
        return Worker(layout, environment, setup.folder)
