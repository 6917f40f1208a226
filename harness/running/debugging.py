"""Solve one cell of a stored run again, in the foreground."""

import contextlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...problems.errors import InputError
from ...problems.solution import Status
from ...reports.render.escape import for_log
from ...reports.render.files import written_whole
from ...results.store.database import FILE_NAME
from ...results.store.run import Run, open_run
from ..planning.experiment import make_experiment
from ..planning.stored import one_problem, seed_index
from ..protocol import SUCCESSES, Fault, Outcome, Packed
from ..worker.debugging import inspect_answer, save_loaded, solve_once
from .engine import Engine
from .preparing import fetch_data, make_settings, prepare
from .signals import orderly_ending


def debug(
    path: Path,
    problem: str,
    algorithm: str,
    *,
    pdb: bool,
    profile: bool,
    save: Path | None,
    seed: int | None,
    tolerance: float | None,
    time_limit: float | None,
    plugins: Sequence[Path],
    env: Sequence[str],
) -> None:
    """Print what the run stored for the cell, and then what happens now. The options are those of the command."""
    run = open_run(path)
    stated = make_experiment(
        {"plugins": plugins, "env": env, "time_limit": time_limit, "tolerance": tolerance}
    )
    experiment = replace(one_problem(stated, path, problem), algorithms=(algorithm,))
    cell = _stored_cell(
        run, {"problem": problem, "algorithm": algorithm, "seed": seed, "tolerance": tolerance}
    )
    files = [spec.file for spec in experiment.earlier.problems] if experiment.earlier else []
    if save and save.resolve() in (
        run.folder.resolve() / FILE_NAME,
        path.resolve(),
        *experiment.plugins,
        *files,
    ):
        raise InputError(f"--save would overwrite {save}: choose another name")
    with orderly_ending(), Engine(replace(make_settings(experiment), foreground=True)) as engine:
        plan = prepare(engine, experiment)
        if len(plan.algorithms) > 1:
            raise InputError(f"{algorithm} stands for {len(plan.algorithms)} algorithms: name one")
        fetch_data(plan)
        (label,), (spec,) = plan.algorithms, plan.problems
        index = seed_index(run.plan, cell.get("seed") if seed is None and "seed" in run.keys else seed)
        level = tolerance or (cell.get("tolerance") if "tolerance" in run.keys else None)
        rules = replace(plan.rules, seed_index=index, tolerance=level or plan.rules.tolerance)
        conditions = f"seed {rules.solver_seed}, tolerance {rules.tolerance:g}"
        _show({"cell": f"{label} on {problem}, {conditions}", "in the run": _stored_result(cell)})
        answer: Packed | Outcome
        try:
            engine.load(spec, rules)
            if save:
                with written_whole(save) as draft:
                    form = engine.call(None, save_loaded, draft.absolute())
                _show({"saved": f"{save} ({form})"})
            print(flush=True)
            answer, seconds = engine.call(label, solve_once, engine.split(label)[0], pdb, profile)
        except Fault as fault:
            answer, seconds = Outcome(fault.status, fault.message), math.nan
        print(flush=True)
        outcome = engine.judge(answer) if isinstance(answer, Packed) else answer
        if outcome.succeeded and seconds > rules.time_limit and not (pdb or profile):
            outcome = replace(outcome, status=Status.TIME_LIMIT, message="finished after the time limit")
        _show_outcome(outcome, seconds)
        if pdb and not math.isnan(seconds):
            with contextlib.suppress(Fault):  # What the user does there may end the worker.
                engine.call(label, inspect_answer)


def _stored_cell(run: Run, wanted: Mapping[str, Any]) -> dict[str, Any]:
    """Of the cells that match, a failure if there is one, and then the tightest tolerance. Empty if none matches."""
    cells = run.cells
    for key in run.keys:
        if wanted[key] is not None:
            cells = cells[cells[key] == wanted[key]]
    levels = "tolerance" in run.keys
    records = [{str(key): value for key, value in row.items()} for row in cells.to_dict("records")]
    return min(records, key=lambda own: (own["status"] in SUCCESSES, levels and own["tolerance"]), default={})


def _stored_result(cell: Mapping[str, Any]) -> str:
    if not cell:
        return "not measured"
    time = "" if math.isnan(cell["time"]) else f" in {cell['time']:.3g} s"
    return f"{cell['status']}{time}" + f": {cell['message']}" * bool(cell["message"])


def _show_outcome(outcome: Outcome, seconds: float) -> None:
    measures = {name: value for name, value in outcome.counts.items() if not name.startswith("evidence:")}
    numbers = {"iterations": outcome.iterations, "objective": outcome.objective, "residual": outcome.residual}
    _show({"status": outcome.status, "message": outcome.message})
    _show({"time": "" if math.isnan(seconds) else f"{seconds:.3g} s, for one solve without a warm-up"})
    _show({name: f"{value:.12g}" for name, value in (numbers | measures).items() if value is not None})


def _show(fields: Mapping[str, str]) -> None:
    for name, value in fields.items():
        if value:
            print(for_log(f"{name:<19} {value}"), flush=True)
