"""Make one run of the shards of a plan."""

import contextlib
import json
import shutil
import sqlite3
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...problems.errors import InputError
from ...results.store.database import FILE_NAME, read_meta, read_sittings, snapshot
from ...results.store.writer import OUTSIDE_FAULT, UNBUILT, Store
from ..planning.plan import problems_record
from ..protocol import ProblemSpec
from . import resuming

#: A retry may raise these in one shard. The run's notes then name the cells that had less.
_LIMITS = ("time_limit", "memory_limit")


@dataclass(frozen=True)
class _Shard:
    folder: Path
    database: sqlite3.Connection
    meta: Mapping[str, Any]
    number: int
    count: int

    @property
    def whole_plan(self) -> dict[str, Any]:
        problems = problems_record([ProblemSpec(**spec) for spec in self.meta["request"]["all_problems"]])
        return {**self.meta["plan"], "shard": None, "problems": problems}

    @property
    def conditions(self) -> dict[str, Any]:
        """All of its plan that the other shards must share, with each problem's file under its own name."""
        files = {
            f"the hash of {spec['name']}": spec["content"][:12]
            for spec in self.meta["request"]["all_problems"]
        }
        plan = {key: value for key, value in self.whole_plan.items() if key != "tolerance"}
        return {**plan, **files, "shards": self.count, "busy_share": self.meta["provenance"]["busy_share"]}

    @property
    def missing_cells(self) -> int:
        plan, problems = self.meta["plan"], self.meta["request"]["problems"]
        planned: int = len(problems) * len(plan["algorithms"]) * plan["seeds"] * len(plan["tolerances"])
        stored = (json.loads(text) for (text,) in self.database.execute("SELECT facts FROM cells"))
        return planned - sum(OUTSIDE_FAULT not in facts or UNBUILT in facts for facts in stored)


def merge(paths: Sequence[Path], out: Path, partial: bool, finish: Callable[[Path], None]) -> None:
    """Write the merged run to `out`, and call `finish` on that folder. Raises InputError if the shards do not fit."""
    if (out / FILE_NAME).exists():
        raise InputError(f"{out} already holds a run: name another --out")
    with contextlib.ExitStack() as stack:
        shards = sorted((_open(file, stack) for file in _files(paths)), key=lambda shard: shard.number)
        _require_alike(shards)
        if (lacking := list(_lacking(shards))) and not partial:
            raise InputError(f"cannot merge: {'; '.join(lacking)}.\nMeasure those first, or add --partial.")
        store = stack.enter_context(Store(out))
        for shard in shards:
            for kind in ("logs", "solutions"):
                if (shard.folder / kind).is_dir():
                    shutil.copytree(shard.folder / kind, out / kind, dirs_exist_ok=True)
        meta = _joined_meta(shards)
        problems = [
            (spec["name"], spec["family"], spec["parameters"]) for spec in meta["request"]["problems"]
        ]
        store.create(
            meta.pop("plan"), meta.pop("provenance"), problems, [own.database for own in shards], **meta
        )
        finish(out)


def _files(paths: Sequence[Path]) -> list[Path]:
    """A folder that is no run stands for the runs in it."""
    files = []
    for path in paths:
        found = (
            [path] if path.is_file() else list(path.glob(FILE_NAME)) or sorted(path.glob(f"*/{FILE_NAME}"))
        )
        if not found:
            raise InputError(f"no run at {path}: expected a folder that holds {FILE_NAME}")
        files += [file.resolve() for file in found]
    return list(dict.fromkeys(files))


def _open(file: Path, stack: contextlib.ExitStack) -> _Shard:
    try:
        database = stack.enter_context(contextlib.closing(snapshot(file)))
        meta = read_meta(database)
    except sqlite3.Error as error:
        raise InputError(f"{file} is damaged or not a rhotau run: {error}") from None
    if not meta["plan"].get("shard"):
        raise InputError(
            f"{file.parent} was not run with --shard. To pool whole runs, use bench profile --merge."
        )
    number, count = map(int, meta["plan"]["shard"].split("/"))
    return _Shard(file.parent, database, meta, number, count)


def _require_alike(shards: Sequence[_Shard]) -> None:
    first, seen = shards[0], dict[int, Path]()
    code: dict[str, Any] = {}
    for shard in shards:
        before, now = first.conditions, shard.conditions
        has_raised = any(
            one["kind"] == "retry" for own in (first, shard) for one in read_sittings(own.database)
        )
        differing = resuming.changes(
            {key: before[key] for key in before if not (has_raised and key in _LIMITS)}, now
        )
        if plan := list(differing):
            raise InputError(
                f"cannot merge: {shard.folder} has another plan than {first.folder} ({'; '.join(plan[:5])})"
            )
        if seen.setdefault(shard.number, shard.folder) != shard.folder:
            raise InputError(
                f"cannot merge: {seen[shard.number]} and {shard.folder} are both shard {shard.number}"
            )
        if edits := [
            name for name, digest in _code(shard.meta).items() if code.setdefault(name, digest) != digest
        ]:
            raise InputError(
                f"cannot merge: {shard.folder} was measured with other code ({', '.join(edits)})"
            )


def _code(meta: Mapping[str, Any]) -> dict[str, Any]:
    """A hash or a version of each part of the code that a shard is known to have used."""
    code, contestants = meta["code"], meta["provenance"].get("contestants", {})
    files: dict[str, list[str]] = {}
    for file in code["files"]:
        files.setdefault(file["name"], []).append(file["hash"])
    return {
        "rhotau's own sources": code["rhotau"],
        "the set of plugin files": sorted(files),
        **{name: sorted(hashes) for name, hashes in files.items()},
        **code["defined"],
        **meta["provenance"]["packages"],
        **{
            f"{package} for {label}": version
            for label, contestant in contestants.items()
            for package, version in contestant["versions"].items()
        },
        **{
            path: digest
            for hosts in meta.get("binaries", {}).values()
            for binaries in hosts.values()
            for path, digest in binaries.items()
        },
    }


def _lacking(shards: Sequence[_Shard]) -> Iterator[str]:
    count, present = shards[0].count, {shard.number for shard in shards}
    if missing := [str(number) for number in range(1, count + 1) if number not in present]:
        named = ", ".join(missing[:20]) + ", …" * (len(missing) > 20)
        yield (
            f"shard {named} of {count} is missing"
            if len(missing) == 1
            else f"shards {named} of {count} are missing"
        )
    for shard in shards:
        if shard.missing_cells:
            yield f"shard {shard.number} ({shard.folder}) has {shard.missing_cells:,} cells yet to measure"


def _joined_meta(shards: Sequence[_Shard]) -> dict[str, Any]:
    first, plan = shards[0].meta, shards[0].whole_plan
    for limit in _LIMITS:
        plan[limit] = max(shard.meta["plan"][limit] or 0 for shard in shards) or None
    hosts: dict[str, Any] = {}
    contestants: dict[str, Any] = {}
    binaries: dict[str, Any] = {}
    for shard in shards:
        origin = shard.meta["provenance"]
        for (host,) in shard.database.execute("SELECT DISTINCT host FROM cells").fetchall():
            machine = origin.get("hosts", {}).get(host) or origin["machine"] | {"host": host}
            if hosts.get(host, machine)["cpu"] != machine["cpu"]:  # Containers often share one name.
                name = f"{host} (shard {shard.number})"
                shard.database.execute("UPDATE cells SET host = ? WHERE host = ?", (name, host))
                hosts[name] = machine
            else:
                hosts[host] = machine
        contestants |= origin.get("contestants", {})
        for label, by_host in shard.meta.get("binaries", {}).items():
            for host, files in by_host.items():
                binaries.setdefault(label, {}).setdefault(host, {}).update(files)
    request = dict(first["request"])
    request["problems"] = request.pop("all_problems")
    provenance = first["provenance"] | {"hosts": hosts, "contestants": contestants}
    return {**first, "plan": plan, "provenance": provenance, "request": request, "binaries": binaries}
