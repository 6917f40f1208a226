"""On a dask worker: measure whole problems in worker processes of our own, under the usual limits."""

import tempfile
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ...problems.errors import InputError
from ..hashing import hash_files
from ..plan import Entry, Rules
from ..provenance import machine, measuring_sources, packages
from ..turns import Measured, measure_problem
from ..workers.plugins import installed_plugins
from ..workers.seat import Seat, Setup, installed_homes
from .parcel import Parcel, relocated, unpack

#: A client that was killed cannot say that it is done, so an unused process ends by itself.
_IDLE_SECONDS = 30.0


@dataclass(frozen=True)
class Job:
    """What every task of one run needs. `sources` is the hash of the client's rhotau."""

    key: str
    setup: Setup
    rules: Rules
    broken: Mapping[str, tuple[str, str]]
    code: Parcel
    data_root: Path
    sources: str


class _Station:
    """A seat with the job's files, kept from one task to the next."""

    def __init__(self, job: Job) -> None:
        if hash_files(measuring_sources()) != job.sources:
            raise InputError(
                f"{machine()['host']} has another version of rhotau: install the same one everywhere"
            )
        self.key = job.key
        self.machine = machine() | {"packages": packages()}
        self._files = tempfile.TemporaryDirectory(prefix="rhotau-job-", ignore_cleanup_errors=True)
        self.root = Path(self._files.name).resolve()
        unpack(job.code, self.root)
        files = [relocated(plugin, self.root) for plugin in job.setup.plugins if isinstance(plugin, Path)]
        roots = [str(relocated(Path(entry), self.root)) for entry in job.setup.search_path]
        self.seat = Seat(
            replace(
                job.setup,
                plugins=(*installed_plugins(), *files),
                homes=installed_homes(),
                search_path=tuple(roots),
                environment={"RHOTAU_DATA": str(relocated(job.data_root, self.root))},
            )
        )
        self.expiry: threading.Timer | None = None

    def close(self) -> None:
        self.seat.close()
        self._files.cleanup()


_lock = threading.Lock()
_idle: list[_Station] = []
_busy: list[_Station] = []
_places: dict[str, threading.Semaphore] = {}


def measure(
    job: Job, entry: Entry, algorithms: Sequence[str], files: Parcel
) -> tuple[list[Measured], dict[str, Any]]:
    """All cells of one problem, and the machine that they were measured on."""
    # A dask worker may have many threads, but only `jobs` of them may time at once.
    with _places.setdefault(job.key, threading.Semaphore(job.setup.jobs)):
        station = _take(job)
        try:
            unpack(files, station.root)
            moved = replace(entry, file=relocated(entry.file, station.root)) if entry.file else entry
            return list(
                measure_problem(station.seat, job.rules, moved, algorithms, job.broken)
            ), station.machine
        finally:
            for file in files.keys() - job.code.keys():
                relocated(file, station.root).unlink(missing_ok=True)
            _put_back(station)


def release(key: str) -> None:
    """End the job's processes on this worker."""
    with _lock:
        idle = [station for station in _idle if station.key == key]
        for station in _busy:
            if station.key == key:
                station.seat.cancel()
        _places.pop(key, None)
    for station in idle:
        _retire(station)


def _take(job: Job) -> _Station:
    with _lock:
        station = next((station for station in _idle if station.key == job.key), None)
        if station:
            _idle.remove(station)
        station = station or _Station(job)
        if station.expiry:
            station.expiry.cancel()
        _busy.append(station)
    return station


def _put_back(station: _Station) -> None:
    with _lock:
        _busy.remove(station)
        _idle.append(station)
        station.expiry = threading.Timer(_IDLE_SECONDS if station.key in _places else 0, _retire, [station])
        station.expiry.daemon = True
        station.expiry.start()


def _retire(station: _Station) -> None:
    with _lock:
        if station not in _idle:
            return
        _idle.remove(station)
    station.close()
