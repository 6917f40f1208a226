"""Measure an archive's run again, and say how the machine and the results differ from the original's."""

import contextlib
import os
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from ...problems.data.fetching import expected_hash
from ...problems.data.manifest import all_entries
from ...problems.errors import InputError
from ...reports.render.escape import for_log
from ...results.store.database import FILE_NAME, read_meta, snapshot
from ...results.store.run import Run, open_run
from ..planning.experiment import make_experiment
from ..planning.hashing import hash_files
from ..release import release
from ..running.execution import execute, new_folder
from ..running.progress import note
from ..running.provenance import measuring_sources
from ..worker.usage import versions_of
from .zipped import CONFIG, FILES, REQUIREMENTS, RUN, SEARCH_VARIABLES, Manifest, unpack

_MOST_NAMED = 5


def rerun(
    path: Path, config: Path | None, options: Mapping[str, Any], command: str, finish: Callable[[Path], None]
) -> None:
    """Unpack into `archive/` of the new run's folder, and run its settings with `options` laid over them."""
    if config or options.get("suite"):
        raise InputError("the archive says what to run: leave out the bench.toml and --suite")
    out = Path(options.get("out") or new_folder(path.stem))
    folder = out.absolute() / "archive"
    if (out / FILE_NAME).exists() and not folder.exists():
        raise InputError(f"{out} holds another run: use a new --out")
    manifest = unpack(path, folder)
    _require_same_data(path, manifest)
    experiment = make_experiment({**options, "out": out}, folder / CONFIG)
    if experiment.cluster and not options.get("cluster"):
        raise InputError(f"{path} names a cluster, which an archive never does: give --cluster yourself")
    own = f"its files are in {out / 'archive' / FILES}" if (folder / FILES).exists() else "it has no plugin"
    note(f"This runs the archive's code with your rights, so use only an archive that you trust; {own}.")
    for difference in _differences(manifest, out / "archive" / REQUIREMENTS):
        note(f"Warning: {difference}")

    def show(new: Path) -> None:
        finish(new)
        if (folder / RUN / FILE_NAME).is_file():
            print("", *map(for_log, _agreement(open_run(folder / RUN), open_run(new))), sep="\n")

    with _searching(folder, manifest):
        execute(experiment, command, show)


def _require_same_data(path: Path, manifest: Manifest) -> None:
    known = {str(file.path): file for entry in all_entries().values() for file in entry.files}
    for name, digest in manifest.data.items():
        if digest and name in known and expected_hash(known[name]) not in (digest, ""):
            raise InputError(f"the public file {name} is not the one with which {path} was measured")


def _differences(manifest: Manifest, requirements: Path) -> Iterator[str]:
    if manifest.rhotau.get("sources") != hash_files(measuring_sources()):
        then, now = (
            " at ".join(filter(None, map(own.get, ("version", "commit"))))
            for own in (manifest.rhotau, release())
        )
        yield f"rhotau's sources differ from those that measured the archive: {then} then, {now} now."
    here = versions_of(name for name in manifest.packages if name)
    if changed := [
        f"{name} {was} → {here.get(name, 'missing')}"
        for name, was in manifest.packages.items()
        if here.get(name) != was
    ]:
        yield f"versions differ: {', '.join(changed)}. For the archive's: pip install -r {requirements}"


@contextlib.contextmanager
def _searching(folder: Path, manifest: Manifest) -> Iterator[None]:
    """Have the workers find the archive's modules, programs and libraries first."""
    before = {name: os.environ.get(name, "") for name in SEARCH_VARIABLES if name in manifest.search}
    for name, value in before.items():
        own = (str(folder / inner) for inner in manifest.search[name].split(":"))
        os.environ[name] = os.pathsep.join(filter(None, [*own, value]))
    try:
        yield
    finally:
        for name, value in before.items():
            os.environ[name] = value
            if not value:
                del os.environ[name]


def _agreement(old: Run, new: Run) -> Iterator[str]:
    keys = [key for key in old.keys if key in new.keys]
    both = old.cells.merge(new.cells, on=keys, suffixes=("_old", "_new"))
    differing = both[both["status_old"] != both["status_new"]]
    yield (
        f"{len(both) - len(differing):,} of {len(both):,} cells have the status that they have in the archive"
        + (f", which has {len(old.cells):,}." if len(both) != len(old.cells) else ".")
    )
    for cell in differing.head(_MOST_NAMED).itertuples():
        yield f"  {cell.algorithm} on {cell.problem}: {cell.status_old} → {cell.status_new}"
    before, now = _binaries(old), _binaries(new)
    if changed := sorted(name for name in before.keys() & now.keys() if not now[name] <= before[name]):
        more = f" and {len(changed) - _MOST_NAMED} more" if changed[_MOST_NAMED:] else ""
        yield f"These are not the binaries that the archive measured: {', '.join(changed[:_MOST_NAMED])}{more}."
    yield f"To compare them in full: bench compare {os.path.relpath(old.folder)} {new.folder}"


def _binaries(run: Run) -> dict[str, set[str]]:
    """The hashes of the libraries and programs that a run used, by file name, since a rerun has other paths."""
    with contextlib.closing(snapshot(run.folder / FILE_NAME)) as connection:
        stored = read_meta(connection).get("binaries", {})
    hashes: dict[str, set[str]] = {}
    for hosts in stored.values():
        for own in hosts.values():
            for path, digest in own.items():
                hashes.setdefault(Path(path).name, set()).add(digest)
    return hashes
