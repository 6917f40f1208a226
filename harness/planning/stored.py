"""Keep an experiment with its run, and take it up again to extend the run, retry cells or debug one."""

import os
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from ...problems.errors import InputError, unknown_name
from ...results.store.database import FILE_NAME, read_meta, snapshot
from ..protocol import ProblemSpec
from .experiment import Earlier, Experiment, make_experiment
from .plan import Plan

#: What the stored plan settles, unless the user states otherwise.
_SETTLED = (
    *("suite", "scale", "seed", "seeds", "repeats", "time_limit", "memory_limit"),
    *("threads", "jobs", "histories", "criterion", "keep_solutions"),
)


def request_record(experiment: Experiment, plan: Plan, folder: Path) -> dict[str, Any]:
    """What a plan's record lacks for the plan to be made again."""
    whole = {"all_problems": _records(plan.shard[2])} if plan.shard else {}
    return whole | {
        "folder": str(folder.resolve()),
        "plugins": list(map(str, experiment.plugins)),
        "env": dict(experiment.env),
        "problems": _records(plan.problems),
    }


def _records(problems: Sequence[ProblemSpec]) -> Any:
    return [asdict(spec) | {"file": spec.file and str(spec.file)} for spec in problems]


def on_top_of(experiment: Experiment, stored: Mapping[str, Any], folder: Path) -> Experiment:
    """The stored run's experiment, with what `experiment` states laid over it. `stored` is the table `meta`."""
    plan, request = stored["plan"], stored["request"]

    if plan.get("shard") and experiment.extend:
        raise InputError(f"{folder} is shard {plan['shard']}: merge the shards, and extend the merged run")

    def located(path: str) -> Path:
        """A file that is gone may have moved along with the run."""
        # Links are not followed: a virtual environment's interpreter is a link to one outside it.
        beside = Path(os.path.normpath(folder.resolve() / os.path.relpath(path, request["folder"])))
        return beside if not os.path.exists(path) and beside.exists() else Path(path)

    plugins = tuple(_restated(located(path), experiment.plugins) for path in request["plugins"])
    if gone := [plugin for plugin in plugins if not plugin.exists()]:
        raise InputError(f"the run's plugin {gone[0]} is gone: name its new place with --plugin")
    problems = tuple(
        ProblemSpec(**spec | {"data": tuple(spec["data"]), "file": spec["file"] and located(spec["file"])})
        for spec in request.get("all_problems", request["problems"])
    )
    environments = {
        name: tuple(str(located(value)) if os.path.isabs(value) else value for value in values)
        for name, values in request.get("env", {}).items()
    }
    tolerances = tuple(sorted({*plan["tolerances"], *experiment.tolerances}, reverse=True))
    return replace(
        experiment,
        **{key: plan[key] for key in _SETTLED if key in plan and key not in experiment.given},
        plugins=tuple(dict.fromkeys((*plugins, *experiment.plugins))),
        env={**environments, **experiment.env},
        shard=experiment.shard or make_experiment({"shard": plan.get("shard")}).shard,
        tolerance=tolerances[-1],
        tolerances=tolerances,
        earlier=Earlier(tuple(plan["algorithms"]), problems, plugins, experiment.tolerances),
    )


def one_problem(experiment: Experiment, path: Path, name: str) -> Experiment:
    """The experiment of the run at `path`, with the problem `name` alone and no algorithm."""
    file = path / FILE_NAME if path.is_dir() else path
    with closing(snapshot(file)) as connection:
        stored = read_meta(connection)
        names = [own for (own,) in connection.execute("SELECT name FROM problems")]
    if name not in names:
        raise unknown_name("problem in this run", name, names)
    # Format 1 kept neither the plugins nor the problems' files, so only a suite's own problem can be found.
    request = stored.get("request", {"plugins": [], "problems": []})
    request.pop("all_problems", None)
    request["problems"] = [spec for spec in request["problems"] if spec["name"] == name]
    plan = {
        "seeds": 1,
        "tolerances": [stored["plan"]["tolerance"]],
        **stored["plan"],
        "algorithms": [],
        "shard": None,
    }
    whole = on_top_of(experiment, {"plan": plan, "request": request}, file.parent)
    return replace(whole, extend=True, problems=() if request["problems"] else (name,))


def seed_index(plan: Mapping[str, Any], seed: int | None) -> int:
    """The place of a solver seed among those of a stored plan. None stands for the first."""
    first, count = plan["seed"], plan.get("seeds", 1)
    if seed is not None and not first <= seed < first + count:
        known = f"the seeds {first} to {first + count - 1}" if count > 1 else f"only the seed {first}"
        raise InputError(f"the run has {known}, not {seed}")
    return 0 if seed is None else int(seed - first)


def _restated(stored: Path, given: Sequence[Path]) -> Path:
    """A plugin that the user names again in another place stands for the stored one."""
    for plugin in given:
        is_namesake = plugin.name == stored.name and plugin.is_file()
        if is_namesake and (not stored.exists() or stored.read_bytes() == plugin.read_bytes()):
            return plugin
    return stored
