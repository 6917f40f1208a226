"""Choose among a stored run's cells: those to measure again, and those that show how the machine has drifted."""

import itertools
import random
from collections.abc import Collection, Mapping, Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, NamedTuple

from ...algorithms.options import name_in, split_selection
from ...problems.errors import unknown_name
from ...results.store.writer import BUSY, Key
from ..planning.environments import split_label
from ..planning.experiment import Experiment
from ..planning.plan import Plan
from ..protocol import SUCCESSES

_CONTROLS = 8
#: Controls are drawn from the cells that take no more than this, or else are the quickest few.
_QUICK_SECONDS = 2.0
_CONTROL_SECONDS = 60.0


class StoredCell(NamedTuple):
    status: str
    time: float
    sitting: int
    busy: bool = False


def stored_cells(folder: Path) -> dict[Key, StoredCell]:
    """With the statuses that the reports show, in which the answers were held against each other."""
    from ...results.store.run import open_run

    run = open_run(folder)
    cells, first = run.cells, run.plan["seed"]
    indices = [seed - first for seed in cells["seed"]] if "seed" in run.keys else itertools.repeat(0)
    levels = cells["tolerance"] if "tolerance" in run.keys else itertools.repeat(run.plan["tolerance"])
    sittings = cells["sitting"] if run.has_grown else itertools.repeat(1)
    busy = run.facts[BUSY].notna() if BUSY in run.facts else itertools.repeat(False)
    keys = map(Key, cells["problem"], cells["algorithm"], indices, levels)
    return dict(zip(keys, map(StoredCell, cells["status"], cells["time"], sittings, busy), strict=True))


def retry_request(experiment: Experiment, plan: Plan) -> dict[str, Any]:
    """The cells that `--retry` means. Without `--extend`, the algorithms, problems and tolerances narrow it."""
    request: dict[str, Any] = {"status": list(experiment.retry)}
    if experiment.extend:
        return request
    if patterns := split_selection(experiment.algorithms):
        split = {label: split_label(label, experiment.env) for label in plan.algorithms}
        names = {label: [label, name_in(own) + label.removeprefix(own)] for label, (own, _) in split.items()}
        request["algorithm"] = _matching("algorithm", patterns, names)
    if patterns := [piece.strip() for text in experiment.problems for piece in text.split(",")]:
        # The command that began the run may name a folder, and problems that went to other shards.
        names = {
            spec.name: [spec.name, *map(str, [spec.file, *spec.file.parents] if spec.file else ())]
            for spec in (plan.shard[2] if plan.shard else plan.problems)
        }
        exact = [text for text in experiment.problems if text in names]
        request["problem"] = _matching(
            "problem", exact if len(exact) == len(experiment.problems) else patterns, names
        )
    if experiment.earlier and experiment.earlier.chosen_tolerances:
        request["tolerance"] = list(experiment.earlier.chosen_tolerances)
    return request


def _matching(what: str, patterns: Sequence[str], names: Mapping[str, Sequence[str]]) -> list[str]:
    chosen: set[str] = set()
    for pattern in patterns:
        globs = (pattern.lower(), str(Path(pattern).absolute()).lower())
        found = {
            name
            for name, spellings in names.items()
            if pattern == name or any(fnmatchcase(own.lower(), glob) for own in spellings for glob in globs)
        }
        if not found:
            raise unknown_name(f"{what} in this run", pattern, list(names)[:1000])
        chosen |= found
    return sorted(chosen)


def cells_to_retry(
    cells: Mapping[Key, StoredCell], sitting: Mapping[str, Any], earlier: Sequence[Mapping[str, Any]]
) -> set[Key]:
    """`sitting` is the new one's record. If it repeats a retry that was interrupted, what that one did stands."""

    def is_repeated(other: Mapping[str, Any]) -> bool:
        return not other.get("finished") and all(other.get(key) == sitting[key] for key in ("retry", "plan"))

    done = {other["number"] for other in itertools.takewhile(is_repeated, reversed(earlier))}
    wanted = {field: set(values) for field, values in sitting["retry"].items()}
    statuses = wanted.pop("status")
    return {
        key
        for key, cell in cells.items()
        if cell.sitting not in done
        if cell.status in statuses or (cell.busy and BUSY in statuses)
        if all(getattr(key, field) in values for field, values in wanted.items())
    }


def own_algorithms(plan: Plan) -> set[str]:
    """The user's algorithms, and the built-in ones whose options name one of them, as a race's may."""
    names = {name_in(label).partition("@")[0] for label in plan.own}
    calling = (label for label in plan.algorithms if any(name in label.partition(":")[2] for name in names))
    return {*plan.own, *calling}


def without_code_of(
    labels: Collection[str], stored: Mapping[str, Any], kept: Collection[Path]
) -> dict[str, Any]:
    """The table `meta` as it would be had these algorithms never run. Of the user's files only `kept` remain."""

    def others(by_label: Mapping[str, Any]) -> dict[str, Any]:
        return {label: value for label, value in by_label.items() if label not in labels}

    names, origin = {path.name for path in kept}, stored["provenance"]
    return {
        **stored,
        "code": stored["code"]
        | {"files": [file for file in stored["code"]["files"] if file["name"] in names]},
        "binaries": others(stored.get("binaries", {})),
        "provenance": origin | {"contestants": others(origin.get("contestants", {}))},
    }


def choose_controls(cells: Mapping[Key, StoredCell], plan: Plan, busy: Collection[Key]) -> set[Key]:
    """A few cells that succeeded and are not `busy`, spread over the algorithms, to be timed again."""
    costs = {
        key: cell.time * (plan.rules.repeats + 1)
        for key, cell in cells.items()
        if cell.status in SUCCESSES and cell.time > 0 and key not in busy and key.algorithm not in plan.broken
    }
    candidates = list(costs)
    random.Random(plan.rules.seed).shuffle(candidates)
    candidates.sort(key=lambda key: max(costs[key], _QUICK_SECONDS))
    by_algorithm: dict[str, list[Key]] = {}
    for key in candidates:
        by_algorithm.setdefault(key.algorithm, []).append(key)
    chosen: set[Key] = set()
    room = _CONTROL_SECONDS
    for key in itertools.chain.from_iterable(itertools.zip_longest(*by_algorithm.values())):
        if key and costs[key] <= room and len(chosen) < _CONTROLS:
            chosen.add(key)
            room -= costs[key]
    return chosen
