"""A sitting is one spell of measuring: it starts a run, resumes it, extends it or retries some of its cells."""

import shlex
import socket
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from ...problems.errors import InputError
from ...results.store.database import grows
from ...results.store.writer import Key, Store
from ..planning.experiment import Experiment
from ..planning.plan import Plan
from ..planning.stored import request_record
from ..worker.state import WorkerState
from . import growing, resuming
from .code_changes import code_changes, code_record
from .engine import Engine
from .identity import identity_changes
from .progress import note
from .provenance import provenance
from .tasks import Task, make_task, planned_keys


class HasGrown(Exception):
    """The experiment is one that the stored run once was, before it was extended or retried."""


class Sitting:
    """Enters the sitting in the store, or raises InputError if the stored run cannot be continued."""

    def __init__(
        self,
        store: Store,
        engine: Engine,
        experiment: Experiment,
        plan: Plan,
        command: str,
        defined: Mapping[str, str],
    ) -> None:
        self._store, self._engine, self._experiment, self.plan = store, engine, experiment, plan
        #: Stored cells that are measured again, and those that are only timed again to show the drift.
        self.retried: set[Key] = set()
        self.controls: set[Key] = set()
        origin = provenance(command, experiment.plugins, plan.user_files, defined)
        record = plan.record() | {"jobs": experiment.jobs, "cluster": bool(experiment.cluster)}
        meta: dict[str, Any] = {
            "code": code_record(plan, defined),
            "declared": plan.declared,
            "request": request_record(experiment, plan, store.path.parent),
        }
        problems = [(spec.name, spec.family, spec.parameters) for spec in plan.problems]
        entry = {key: origin[key] for key in ("started", "command", "commit", "dirty")}
        entry |= {"host": socket.gethostname(), "plan": record}
        if not store.path.exists():
            store.create(record, origin, problems, **meta)
        stored, earlier = store.meta(), store.sittings()
        if experiment.retry:
            entry["retry"] = growing.retry_request(experiment, plan)
        stale: set[Key] = set()
        edits = self._code_changes(stored, origin, meta["code"])
        mend = None
        if edits and experiment.retry:
            stored, stale, mend = self._after_edit(stored, entry, origin, meta["code"])
            meta |= {"binaries": stored["binaries"]} if stale else {}
        self._require_same(stored, earlier, record, origin, [] if stale else edits, mend)
        if not experiment.earlier:
            self.plan = replace(plan, algorithms=tuple(stored["plan"]["algorithms"]))
            record = entry["plan"] = stored["plan"]

        entry["kind"] = self._kind(record != stored["plan"], earlier)
        self.grows = grows(entry)
        cells = growing.stored_cells(store.path) if self.grows else {}
        if experiment.retry:
            self.retried = growing.cells_to_retry(cells, entry, earlier) | stale
            if not self.retried:
                note(f"No cell is left to retry with the status {' or '.join(experiment.retry)}.")
        #: The cells that this sitting has to measure.
        self.size = sum(len(self._due(spec.name)) for spec in plan.problems)
        if self.size:
            busy = {key for spec in plan.problems for key in self._due(spec.name)} if cells else ()
            self.controls = growing.choose_controls(cells, plan, busy)
            first = stored["provenance"]
            store.begin_sitting(entry, problems, stale, plan=record, provenance=origin | first, **meta)

    def tasks(self) -> Iterator[Task]:
        """The controls come first, so that an interrupted sitting has them too."""
        for spec in self.plan.problems if self.controls else ():
            if keys := sorted(key for key in self.controls if key.problem == spec.name):
                yield make_task(spec, self.plan.rules, keys)
        for spec in self.plan.problems:
            if keys := self._due(spec.name):
                yield make_task(spec, self.plan.rules, keys)

    def _due(self, problem: str) -> list[Key]:
        finished = self._store.finished(problem)
        return [key for key in planned_keys(self.plan, problem) if key not in finished or key in self.retried]

    def _kind(self, plan_changes: bool, earlier: list[dict[str, Any]]) -> str:
        if not earlier and not self._experiment.earlier:
            return "start"
        if self._experiment.retry:
            return "retry"
        was_growing = earlier and grows(earlier[-1]) and not earlier[-1].get("finished")
        return "extend" if plan_changes or was_growing else "resume"

    def _code_changes(
        self, stored: Mapping[str, Any], origin: Mapping[str, Any], code: Mapping[str, Any]
    ) -> list[str]:
        experiment = self._experiment
        # What a cluster's machines have installed cannot be seen from here, so the request must stand for it.
        requested = stored["request"].get("env", {}) if experiment.cluster else {}
        return [
            *code_changes(stored["code"], code, self.plan, experiment.extend),
            *resuming.changes(stored["provenance"]["packages"], origin["packages"]),
            *identity_changes(self._engine, stored, bool(experiment.cluster)),
            *resuming.changes(requested, {name: list(values) for name, values in experiment.env.items()}),
        ]

    def _after_edit(
        self,
        stored: dict[str, Any],
        entry: Mapping[str, Any],
        origin: Mapping[str, Any],
        code: Mapping[str, Any],
    ) -> tuple[dict[str, Any], set[Key], str | None]:
        """A retry may follow an edit to the user's algorithms if no cell of their old code stays.

        Returns the table `meta` without that code and the cells that go, or else how to ask for such a retry.
        """
        labels = growing.own_algorithms(self.plan)
        judge = self._engine.environment().common_worker(self.plan.rules.suite)
        rest = growing.without_code_of(labels, stored, judge.call(WorkerState.user_files))
        if self._code_changes(rest, origin, code):
            return stored, set(), None
        cells = growing.stored_cells(self._store.path)
        stale = {key for key in cells if key.algorithm in labels}
        if stale and stale <= growing.cells_to_retry(cells, entry, []):
            return rest, stale, None
        names = shlex.quote(",".join(sorted(labels)))
        return stored, set(), f"--retry all --algorithms {names} measures the new code. Or use another --out."

    def _require_same(
        self,
        stored: Mapping[str, Any],
        earlier: list[dict[str, Any]],
        record: Mapping[str, Any],
        origin: Mapping[str, Any],
        edits: list[str],
        mend: str | None,
    ) -> None:
        experiment, before = self._experiment, stored["provenance"]
        plan = resuming.plan_changes(stored["plan"], record, experiment)
        was_this = any(not resuming.plan_changes(one["plan"], record, experiment) for one in earlier)
        if plan and was_this and not experiment.earlier:
            raise HasGrown
        differences = {
            "plan": list(plan.values()),
            "code": edits,
            # On a cluster this machine measures nothing.
            "machine": []
            if experiment.cluster
            else resuming.machine_changes(before["machine"], origin["machine"]),
        }
        if found := [f"the {what} differs ({'; '.join(own)})" for what, own in differences.items() if own]:
            verb = "add to" if experiment.earlier else "resume"
            if not mend or len(found) > 1:
                mend = resuming.advice(plan if len(found) == 1 else {}, experiment)
            raise InputError(f"cannot {verb} {self._store.path.parent}: {', and '.join(found)}.\n{mend}")
