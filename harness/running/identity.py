"""What each contestant consists of besides Python files: versions, shared libraries and programs.

A solver may load a library or start a program at any time, so this is learnt as the run goes on. It is stored
before the cell that showed it, and a run is never continued with another.
"""

import functools
import hashlib
import os
import re
import sysconfig
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from ...problems.errors import InputError
from ...results.store.writer import Store
from ..planning.needs import packages_needed
from ..protocol import Fault, Usage
from ..worker.state import WorkerState
from ..worker.usage import versions_of
from .engine import HOST, Engine
from .preparing import evaluate

#: Their version stands for these large packages, and the system's own libraries differ between like machines.
_NOT_HASHED = re.compile(
    r"-packages/(numpy|scipy|numba|llvmlite|pandas|psutil|xxhash)[/.]|/lib-dynload/|/(ba|da)?sh$|/(lib)?python[\d.]*(\.so[\d.]*)?$"
    r"|^(/usr)?/lib.*/(ld-|lib(c|m|dl|rt|z|util|pthread|gcc_s|stdc\+\+|ssl|crypto|ffi|sqlite3|uuid|lzma|bz2)[.-])"
)
_SYSTEM_FOLDERS = ("/usr/", "/lib", "/bin/")


class Identity(NamedTuple):
    """`binaries` has the hash of each library and program, by its path."""

    environment: str
    versions: Mapping[str, str]
    binaries: Mapping[str, str]


_reported: WeakKeyDictionary[Engine, dict[str, tuple[Usage, Identity]]] = WeakKeyDictionary()


def identity_news(engine: Engine, suite: str, label: str) -> Identity | None:
    """The contestant's identity, unless it is as this last gave it."""
    usage, reported = engine.usage(label), _reported.setdefault(engine, {})
    before, known = reported.get(label, (None, Identity("", {}, {})))
    if not engine.is_built_in(label):
        _require_unchanged(label, known.binaries)
    if usage is before or not usage.versions:
        return None
    algorithm, environment = engine.split(label)
    versions = usage.versions
    files = {str(file) for file in (*usage.libraries, *usage.programs) if not _NOT_HASHED.search(str(file))}
    if engine.is_built_in(label):  # Its process has loaded the solvers of the others too.
        try:
            needed = engine.call(None, WorkerState.evaluate, Path.cwd(), packages_needed, suite, algorithm)
        except (Fault, InputError):
            return None
        versions = {
            name: versions[name] for name in versions if name in ("python", "numpy", "scipy", *needed)
        }
    binaries = {file: known.binaries.get(file) or _hash_if_older(file, usage.since) for file in sorted(files)}
    identity = Identity(environment, versions, {file: digest for file, digest in binaries.items() if digest})
    reported[label] = usage, identity
    return None if identity == known else identity


def _require_unchanged(label: str, binaries: Mapping[str, str]) -> None:
    for path, digest in binaries.items():
        if _hash_if_older(path, float("inf")) not in (digest, ""):
            raise InputError(
                f"{path}, which {label} uses, was changed during the run. Put it back and resume, or measure "
                "the new code with --retry all."
            )


def _hash_if_older(path: str, moment: float) -> str:
    """A file that was made during a solve is the solver's output, and no part of it."""
    try:
        stat = os.stat(path)
        return "" if stat.st_mtime > moment else _hash(path, (stat.st_ino, stat.st_size, stat.st_ctime_ns))
    except OSError:
        return ""


@functools.lru_cache(maxsize=4096)
def _hash(path: str, stamp: tuple[int, ...]) -> str:
    """`stamp` changes whenever the file does."""
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]


def keep_identity(store: Store, label: str, host: str, identity: Identity) -> None:
    """Add to what the store knows. `host` is empty unless it is one of a cluster's, which may differ."""
    meta = store.meta()
    contestants, binaries = meta["provenance"].get("contestants", {}), meta.get("binaries", {})
    stored = binaries.setdefault(label, {}).setdefault(host, {})
    for path, digest in stored.items():
        # The same name may now be found in another place, through PATH or LD_LIBRARY_PATH.
        namesakes = {new for other, new in identity.binaries.items() if Path(other).name == Path(path).name}
        if namesakes and digest not in namesakes:
            raise InputError(
                f"cannot resume {store.path.parent}: the code differs ({label} now uses another "
                f"{Path(path).name}).\nUse another --out for a new run."
            )
    stored.update(identity.binaries)
    versions = {**identity.versions, **contestants.get(label, {}).get("versions", {})}
    contestants[label] = {"environment": identity.environment, "versions": versions}
    store.set_meta("binaries", binaries)
    store.set_meta("provenance", meta["provenance"] | {"contestants": contestants})


def identity_changes(engine: Engine, stored: Mapping[str, Any], on_cluster: bool) -> list[str]:
    """How the contestants of a stored run are no longer what they were. `stored` is the table `meta`."""
    files = {
        path: digest
        for hosts in stored.get("binaries", {}).values()
        for binaries in hosts.values()
        for path, digest in binaries.items()
    }
    if on_cluster:  # Only what lies on a shared disk can be seen from here.
        own = (*_SYSTEM_FOLDERS, sysconfig.get_path("platlib"))
        files = {path: files[path] for path in files if os.path.exists(path) and not path.startswith(own)}
    # A file that is gone may have moved with its project. It is compared by name when it is next used.
    changed = [path for path in files if _hash_if_older(path, float("inf")) not in (files[path], "")]
    versions = () if on_cluster else _version_changes(engine, stored["provenance"].get("contestants", {}))
    return list(dict.fromkeys([*(f"{path} has changed" for path in changed), *versions]))


def _version_changes(engine: Engine, contestants: Mapping[str, Any]) -> Iterator[str]:
    for contestant in contestants.values():
        name, before = contestant["environment"], contestant["versions"]
        if name == HOST or name in engine.settings.requests:
            now = evaluate(engine, name, versions_of, before) if name else versions_of(before)
            place = f" in environment {name}" if name else ""
            for package in (package for package in before if before[package] != now.get(package)):
                yield f"{package} was {before[package]}{place}, now {now.get(package, 'missing')}"
