"""Hand whole problems to a dask scheduler, so that all algorithms on one problem share a host."""

import asyncio
import contextlib
import math
import operator
import os
import queue
import sys
import time
import uuid
from collections.abc import Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Any, Self

from ....problems.errors import InputError
from ....problems.solution import Status
from ....results.store.writer import OUTSIDE_FAULT, PROVISIONAL, Cell, Store
from ...planning.hashing import hash_files
from ...planning.plan import Plan
from ...worker.errors import shorten
from ...worker.plugins import is_library
from ..progress import note
from ..provenance import measuring_sources
from ..tasks import Task, died_of
from ..turns import Measured
from ..workers import WorkerSettings
from . import parcel

try:
    import distributed

    from . import remote
except ImportError:
    raise InputError("--cluster needs dask: pip install distributed, or rhotau's extra `cluster`") from None

_CONNECT_SECONDS = 10
_LOOK_SECONDS = 1.0
_BACKLOG = 1000
_BACKLOG_BYTES = 256 * 2**20


async def _try_connecting(address: str) -> None:
    security = distributed.Security().get_connection_args("client")
    connection = await distributed.comm.connect(address, timeout=_CONNECT_SECONDS, **security)
    await connection.close()


def _lost(task: Task) -> Iterator[Measured]:
    message = "every cluster worker that took this problem died; resuming the run tries it again"
    facts = {PROVISIONAL: True, OUTSIDE_FAULT: message}
    for rules, labels in task.rounds.items():
        for label in labels:
            cell = Cell(task.problem.name, label, Status.CRASHED, message=message, facts=facts)
            yield Measured(replace(cell, seed=rules.solver_seed, tolerance=rules.tolerance))


class Cluster:
    def __init__(self, address: str) -> None:
        self._address, self._key = address, uuid.uuid4().hex
        self._workers, self._counted = 1, -math.inf
        try:
            # A client that fails to start hangs, and then prints a traceback as it is collected.
            with ThreadPoolExecutor(1) as own_thread:  # A notebook's thread already runs an event loop.
                own_thread.submit(asyncio.run, _try_connecting(address)).result()
            self._client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, RuntimeError, TypeError, ValueError) as error:
            raise InputError(f"cannot reach a dask scheduler at {address}: {error}") from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        with contextlib.suppress(Exception):
            self._client.run(remote.release, self._key, on_error="ignore")
        self._client.close()

    def run(
        self, settings: WorkerSettings, plan: Plan, tasks: Iterator[Task], store: Store
    ) -> Generator[list[Measured], None, None]:
        """Yield each problem's cells together.

        Dask gives the problem of a lost worker to another, but blames every task on it and gives up after a
        few losses. Such problems get a second chance at the end, each alone on the cluster.
        """
        job = self._job(settings, plan)
        suspects = []
        for task, cells in self._results(job, tasks, store):
            if cells is None or any(
                died_of(own.cell, name) for own in cells for name in ("SIGTERM", "SIGKILL")
            ):
                suspects.append(task)
            else:
                yield cells
        for task in suspects:
            note(f"Measuring {task.problem.name} again, since its worker was killed.")
            for _, cells in self._results(job, iter([task]), store):
                yield cells or list(_lost(task))

    def _results(
        self, job: remote.Job, tasks: Iterator[Task], store: Store
    ) -> Iterator[tuple[Task, list[Measured] | None]]:
        """Each task as it ends, with None if dask gave up on it."""
        hosts = store.meta()["provenance"].get("hosts", {})
        pending: dict[Any, tuple[Task, int]] = {}
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        sent = 0
        while True:
            # An adaptive cluster grows with the work that waits, so much more is submitted than can start.
            # Beyond one more task than there are places, the backlog is bounded to keep memory flat.
            places = self._count_workers() * job.settings.jobs
            while len(pending) <= places or (len(pending) < _BACKLOG and sent < _BACKLOG_BYTES):
                if (task := next(tasks, None)) is None:
                    break
                files = parcel.pack_problem(task.problem)
                # Wrapped, or dask would search the arguments for names of its own tasks.
                call = partial(remote.measure, job, task, files)
                with self._explained():
                    future = self._client.submit(operator.call, call, key=f"rhotau-{uuid.uuid4().hex}")
                future.add_done_callback(finished.put)
                pending[future] = task, sum(map(len, (*files.values(), *job.code.values())))
                sent += pending[future][1]
            if not pending:
                return
            try:
                future = finished.get(timeout=_LOOK_SECONDS)
            except queue.Empty:
                continue
            task, size = pending.pop(future)
            sent -= size
            cells, machine = None, {}
            with self._explained(), contextlib.suppress(distributed.KilledWorker):
                cells, machine = future.result()
            future.release()
            if machine and machine["host"] not in hosts:
                hosts[machine["host"]] = machine
                store.set_meta("provenance", store.meta()["provenance"] | {"hosts": hosts})
            yield task, cells

    def _count_workers(self) -> int:
        if time.monotonic() - self._counted >= _LOOK_SECONDS:
            with self._explained():
                before, self._workers = self._workers, len(self._client.nthreads())
            self._counted = time.monotonic()
            if before and not self._workers:
                note(f"Waiting for a worker to join {self._address}.")
        return self._workers

    def _job(self, settings: WorkerSettings, plan: Plan) -> remote.Job:
        files = [file for file in plan.user_files if not is_library(file)]
        entries = map(os.path.abspath, sys.path)
        roots = [entry for entry in entries if any(file.is_relative_to(entry) for file in files)]
        return remote.Job(
            self._key,
            replace(settings, search_path=tuple(roots)),
            plan.broken,
            parcel.pack(files),
            parcel.data_root(),
            hash_files(measuring_sources()),
        )

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            raise InputError(
                f"the cluster at {self._address} failed: {type(error).__name__}: {shorten(error)}\n"
                "Finished cells are kept. Check that every worker has rhotau, and run again with the same --out."
            ) from None
