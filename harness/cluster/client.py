"""Hand whole problems to a dask scheduler, so that all algorithms on one problem share a host."""

import contextlib
import operator
import os
import sys
import time
import uuid
from collections.abc import Generator, Iterator
from concurrent.futures import CancelledError
from dataclasses import replace
from functools import partial
from typing import Any, Self

from ...problems.errors import InputError
from ...problems.solution import Status
from ...results.store import Store
from ..local import Task
from ..plan import Plan
from ..progress import note
from ..provenance import hash_files, measuring_sources
from ..turns import Measured, make_cell
from ..workers.contest import Outcome
from ..workers.plugins import is_library
from ..workers.seat import Setup
from . import parcel, remote

try:
    import distributed
except ImportError:
    raise InputError("--cluster needs dask: pip install distributed, or rhotau's extra `cluster`") from None

_CONNECT_SECONDS = 10
_LOOK_SECONDS = 1.0


class Cluster:
    def __init__(self, address: str) -> None:
        self._address, self._key = address, uuid.uuid4().hex
        try:
            self._client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach a dask scheduler at {address}: {error}") from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        with contextlib.suppress(Exception):
            self._client.run(remote.release, self._key, on_error="ignore")
        self._client.close()

    def run(
        self, setup: Setup, plan: Plan, tasks: Iterator[Task], store: Store
    ) -> Generator[list[Measured], None, None]:
        """Yield each problem's cells together. Dask gives the problem of a lost worker to another."""
        job = self._job(setup, plan)
        hosts = store.meta()["provenance"].get("hosts", {})
        pending: dict[Any, Task] = {}
        workers, last_look = 1, -_LOOK_SECONDS
        while True:
            try:
                if time.monotonic() - last_look >= _LOOK_SECONDS:
                    last_look, before, workers = time.monotonic(), workers, len(self._client.nthreads())
                    if before and not workers:
                        note(f"Waiting for a worker to join {self._address}.")
                # Only what the workers can take is submitted, so memory stays flat.
                while len(pending) < max(workers, 1) * setup.jobs and (task := next(tasks, None)):
                    # Wrapped, or dask would search the arguments for names of its own tasks.
                    call = partial(remote.measure, job, *task, parcel.pack_problem(task[0]))
                    pending[self._client.submit(operator.call, call, key=f"rhotau-{uuid.uuid4().hex}")] = task
                if not pending:
                    return
                done = distributed.wait(
                    list(pending), timeout=_LOOK_SECONDS, return_when="FIRST_COMPLETED"
                ).done
            except TimeoutError:
                continue
            except Exception as error:
                if self._client.status == "running" and not isinstance(error, OSError | CancelledError):
                    raise
                raise self._lost(error) from None
            for future in done:
                cells, machine = self._result(future, pending.pop(future))
                if machine and machine["host"] not in hosts:
                    hosts[machine["host"]] = machine
                    store.set_meta("provenance", store.meta()["provenance"] | {"hosts": hosts})
                yield cells

    def _job(self, setup: Setup, plan: Plan) -> remote.Job:
        files = [file for file in plan.user_files if not is_library(file)]
        entries = map(os.path.abspath, sys.path)
        roots = [entry for entry in entries if any(file.is_relative_to(entry) for file in files)]
        return remote.Job(
            self._key,
            replace(setup, search_path=tuple(roots)),
            plan.rules,
            plan.broken,
            parcel.pack(files),
            parcel.data_root(),
            hash_files(measuring_sources()),
        )

    def _result(self, future: Any, task: Task) -> tuple[list[Measured], dict[str, Any]]:
        try:
            result: tuple[list[Measured], dict[str, Any]] = future.result()
        except distributed.KilledWorker:
            outcome = Outcome(Status.CRASHED, "every cluster worker that took this problem died")
            return [Measured(replace(make_cell(task[0], label, [outcome]), host="")) for label in task[1]], {}
        except InputError:
            raise
        except Exception as error:
            raise self._lost(error) from None
        return result

    def _lost(self, error: Exception) -> InputError:
        return InputError(
            f"the cluster at {self._address} failed: {type(error).__name__}: {error}\n"
            "Every worker needs rhotau installed. Finished cells are kept: run again with the same --out."
        )
