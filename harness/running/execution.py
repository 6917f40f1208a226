"""Carry out an experiment, and store each cell as it ends."""

import contextlib
import itertools
import shlex
from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from pathlib import Path

from ...problems.errors import InputError
from ...results.store.database import FILE_NAME
from ...results.store.writer import PROVISIONAL, Store
from ..planning.definitions import Definitions
from ..planning.experiment import Experiment
from ..planning.plan import Plan
from ..planning.stored import on_top_of
from .capacity import usable_cores
from .engine import Engine
from .faults import IdleTime
from .identity import keep_identity
from .local import run_locally
from .logs import Logs, file_name
from .preparing import fetch_data, make_settings, prepare
from .progress import ProgressBar, note
from .signals import orderly_ending
from .sitting import HasGrown, Sitting
from .turns import Measured

_Definer = Callable[[Experiment], Definitions | None]


def execute(
    experiment: Experiment,
    command: str,
    finish: Callable[[Path], None],
    define: _Definer | None = None,
    meanwhile: Callable[[], object] = object,
) -> Path:
    """Start, resume or grow a run, call `finish` on its folder while that is still locked, and return the folder.

    `define` gives the algorithms and suites of this process that the experiment needs. `meanwhile` is called in
    another thread while the first worker starts and plans, and has returned before anything is measured.
    """
    with orderly_ending():
        try:
            return _execute(experiment, command, finish, define, meanwhile)
        except HasGrown:
            note(f"{experiment.out} has grown since this command began it. Resuming it as it is now.")
            whole = Experiment(
                plugins=experiment.plugins,
                env=experiment.env,
                cluster=experiment.cluster,
                out=experiment.out,
                extend=True,
            )
            return _execute(whole, command, finish, define, meanwhile)


def _execute(
    experiment: Experiment,
    command: str,
    finish: Callable[[Path], None],
    define: _Definer | None,
    meanwhile: Callable[[], object],
) -> Path:
    with contextlib.ExitStack() as stack:
        store = None
        if experiment.extend or experiment.retry:
            store = stack.enter_context(Store(_stored_folder(experiment)))
            experiment = on_top_of(experiment, store.meta(), store.path.parent)
        defined = define(experiment) if define else None
        engine = stack.enter_context(Engine(make_settings(experiment, defined.packed if defined else None)))
        with ThreadPoolExecutor(1) as beside:
            beside.submit(meanwhile)
            plan = prepare(engine, experiment)
        if len(plan.broken) == len(plan.algorithms):
            raise InputError(f"nothing can be measured: {plan.broken[plan.algorithms[0]][1]}")
        for warning in plan.warnings:
            note(f"Warning: {warning}")
        fetch_data(plan)
        cluster = None
        if experiment.cluster:
            from .cluster.client import Cluster

            cluster = stack.enter_context(Cluster(experiment.cluster))

        store = store or stack.enter_context(Store(experiment.out or new_folder(plan.rules.suite)))
        folder = store.path.parent
        sitting = Sitting(store, engine, experiment, plan, command, defined.digests if defined else {})
        if cluster:
            engine.stop()
            cells = cluster.run(engine.settings, plan, sitting.tasks(), store)
        else:
            _warn_of_crowding(experiment)
            cells = run_locally(engine, plan, sitting.tasks(), experiment.jobs)
        try:
            _collect(cells, sitting, store, engine, experiment.jobs, on_cluster=cluster is not None)
            engine.stop()
            _require_results(store, plan)
            if plan.problems:
                finish(folder)
            else:
                note("This shard has no problem, since there are more shards than problems.")
        except KeyboardInterrupt:
            hint = resume_hint(command, experiment.out, folder)
            raise KeyboardInterrupt(
                f"{store.count()} of {plan.cells} cells are saved. To resume:\n  {hint}"
            ) from None
    return folder


def _require_results(store: Store, plan: Plan) -> None:
    if faults := store.faults_if_all():
        raise InputError(f"nothing could be measured: on {plan.problems[0].name}, {faults[0]}")


def _stored_folder(experiment: Experiment) -> Path:
    flag = "--extend" if experiment.extend else "--retry"
    if experiment.out is None:
        raise InputError(f"{flag} needs a stored run: name its folder with --out")
    if not (experiment.out / FILE_NAME).is_file():
        raise InputError(f"{flag} needs a stored run, but {experiment.out} holds no {FILE_NAME}")
    return experiment.out


def resume_hint(command: str, given: Path | None, folder: Path) -> str:
    if not command.startswith("bench"):
        return f"call run again with out={str(folder)!r}"
    return command if given else f"{command} --out {shlex.quote(str(folder))}"


def runs_folder() -> Path:
    """The default home of all output, which git ignores."""
    runs = Path("runs")
    if not runs.exists():
        runs.mkdir(exist_ok=True)
        (runs / ".gitignore").write_text("*\n")
    return runs


def new_folder(name: str) -> Path:
    runs = runs_folder()
    stem = f"{file_name(name)}-{datetime.now():%Y%m%d-%H%M%S}"
    for number in itertools.count(1):
        folder = runs / (stem if number == 1 else f"{stem}-{number}")
        with contextlib.suppress(FileExistsError):
            folder.mkdir()
            break
    return folder


def _collect(
    cells: Generator[list[Measured], None, None],
    sitting: Sitting,
    store: Store,
    engine: Engine,
    jobs: int,
    on_cluster: bool,
) -> None:
    plan = sitting.plan
    done = plan.cells - sitting.size
    axes = {"seed": plan.seeds, "tolerance": len(plan.tolerances)}
    axes = {name: count for name, count in axes.items() if count > 1}
    size = {"problem": len(plan.problems), "algorithm": len(plan.algorithms), **axes}
    words = [" × ".join(f"{count} {name}s" for name, count in size.items())]
    words += [f"retrying {len(sitting.retried)} cells"] * bool(sitting.retried)
    words += [f"{'keeping' if sitting.grows else 'resuming after'} {done} cells"] * bool(done)
    words += [f"timing {len(sitting.controls)} of the old cells again for drift"] * bool(sitting.controls)
    note(f"{plan.rules.suite} ({plan.rules.scale}): {', '.join(words)}")
    logs, loaded = Logs(store.path.parent, list(axes)), engine.loading_seconds()
    idle = IdleTime(jobs * plan.rules.threads)
    with contextlib.closing(cells), ProgressBar(plan.rules.suite, plan.cells, done) as bar:
        for together in cells:
            for cell, _, identity, _ in together:
                if identity:
                    keep_identity(store, cell.algorithm, cell.host * on_cluster, identity)
            if store.key_of(together[0].cell) in sitting.controls:
                store.add_drift(*(own.cell for own in together if PROVISIONAL not in own.cell.facts))
                continue
            store.add(*(logs.keep(own.cell, own.printed, own.solution) for own in together))
            for _ in together:
                bar.advance(lambda: max(engine.loading_seconds() - loaded, 0.0))
    if sitting.size:
        store.end_sitting(never_idle=not on_cluster and idle.was_none())


def _warn_of_crowding(experiment: Experiment) -> None:
    busy, cores = experiment.jobs * experiment.threads, usable_cores()
    if busy > cores:
        note(
            f"Warning: {busy} threads on {cores} cores will distort the timings. Use fewer --jobs or --threads."
        )
    elif experiment.jobs > 1:
        note(
            "Warning: parallel jobs share caches and memory, which can distort timings. Publish from --jobs 1."
        )
