"""Find all that a stored run was measured with, and pack it."""

import glob
import json
import os
import re
import sys
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from importlib import metadata
from pathlib import Path
from typing import Any

from ...problems.data.fetching import expected_hash
from ...problems.data.manifest import find_entry
from ...problems.errors import InputError
from ...results.store.database import FILE_NAME, read_meta, snapshot
from ...results.store.run import open_run
from ..planning.environments import local_paths, make_request
from ..planning.experiment import Experiment
from ..planning.hashing import files_at, hash_files
from ..planning.selection import join_problems
from ..planning.sources import content_hash, is_environment, project_files, surroundings
from ..planning.stored import on_top_of
from ..protocol import ProblemSpec
from ..running.engine import HOST, Engine
from ..running.preparing import evaluate, make_settings
from ..running.progress import note
from ..worker.plugins import import_roots, is_library, user_files
from .zipped import CONFIG, FILES, REQUIREMENTS, RUN, Manifest, write_archive

_SETTINGS = (
    *("suite", "scale", "criterion", "seed", "seeds", "repeats", "time_limit", "memory_limit"),
    *("threads", "jobs", "histories", "keep_solutions"),
)
_README = """# A run of rhotau {version}

`run/` has the results as they were measured: open `run/report.html`. To measure them again:

    pip install -r requirements.txt
    bench run --from-archive THIS.zip --out again

That needs rhotau{commit}, and runs the code in `files/`, so read that first. `bench.toml` has the settings, and
`archive.json` the hashes of these files and of the public data.
"""


def pack(run: Path, target: Path, plugins: Sequence[Path], included: Sequence[Path]) -> list[str]:
    """Write the archive of a run, and return the names of the user's files in it.

    `plugins` stand for those that have moved. `included` are further files and folders.
    """
    folder = open_run(run).folder
    with closing(snapshot(folder / FILE_NAME)) as connection:
        stored, database = read_meta(connection), connection.serialize()
        names = [name for (name,) in connection.execute("SELECT name FROM problems ORDER BY rowid")]
    if defined := stored.get("code", {}).get("defined"):
        raise InputError(
            f"{min(defined)} was defined in a notebook or script, so it cannot be packed: put it in a plugin file"
        )
    # The first release kept neither the plugins nor the problems' files.
    listed = [{"name": name, "family": "", "data": (), "file": None} for name in names]
    stored.setdefault("request", {"folder": str(folder), "plugins": [], "problems": listed}).pop(
        "all_problems", None
    )
    plan = {"tolerances": [stored["plan"]["tolerance"]], **stored["plan"], "shard": None}
    given = Experiment(plugins=tuple(plugin.resolve() for plugin in plugins))
    experiment = on_top_of(given, stored | {"plan": plan}, folder)
    assert experiment.earlier is not None
    problems = join_problems(experiment.earlier.problems, ())

    provenance = stored["provenance"]
    contestants = provenance.get("contestants", {}).values()
    environments = {
        name: _pinned(name, values, _versions(contestants, name), provenance["packages"])
        for name, values in experiment.env.items()
    }
    code, binaries = _code(experiment, stored), list(_binaries(experiment, stored))
    wanted = [*local_paths(value for values in environments.values() for value in values)]
    wanted += [Path(os.path.abspath(path)) for path in included]
    files = {*code, *binaries, *(file for spec in problems for file in _problem_files(spec))}
    files |= {file for path in wanted for file in _files_in(path)} - {Path(os.path.abspath(target))}
    # A folder's name is the family of the problems in it, so the top one is kept too.
    root = Path(os.path.commonpath([file.parent for file in files] or [Path("/")])).parent

    def place(path: Path) -> str:
        return (FILES / path.relative_to(root)).as_posix()

    def folders(paths: Iterable[Path]) -> str:
        return ":".join(sorted({place(path) for path in paths if path.is_relative_to(root)}))

    search = {
        "PYTHONPATH": folders(map(Path, import_roots(code))),
        "PATH": folders(file.parent for file in binaries if ".so" not in file.suffixes),
        "LD_LIBRARY_PATH": folders(file.parent for file in binaries if ".so" in file.suffixes),
    }
    settings = {key: plan[key] for key in _SETTINGS if plan.get(key) is not None} | {
        "tolerance": plan["tolerances"],
        "algorithms": plan["algorithms"],
        "plugins": list(map(place, experiment.plugins)),
        "problems": [
            place(spec.file) if spec.file else glob.escape(spec.name).replace(",", "?") for spec in problems
        ],
    }
    named = {
        name: [f"./{place(Path(value))}" if os.path.isabs(value) else value for value in values]
        for name, values in environments.items()
    }
    release = {key: value for key, value in provenance.get("rhotau", {}).items() if value}
    release = {"version": provenance["packages"].get("rhotau", ""), **release}
    release |= {"sources": stored["code"]["rhotau"]} if "code" in stored else {}
    packages = {**provenance["packages"], **_versions(contestants, HOST)}
    packages.pop("rhotau", None)
    data = (file for spec in problems for key in spec.data for file in find_entry(key).files)
    at = f" at commit {release['commit']}" if "commit" in release else ""
    members: dict[str, Path | bytes] = {
        "README.md": _README.format(version=release["version"], commit=at).encode(),
        CONFIG: (_toml(settings) + f"\n[env]\n{_toml(named)}" * bool(named)).encode(errors="replace"),
        REQUIREMENTS: _requirements(packages).encode(),
        **{f"{RUN}/{file.relative_to(folder).as_posix()}": file for file in _run_files(folder)},
        f"{RUN}/{FILE_NAME}": database,
        **{place(file): file for file in sorted(files)},
    }
    manifest = Manifest(
        release,
        packages,
        {str(file.path): expected_hash(file) for file in data},
        {name: value for name, value in search.items() if value},
    )
    write_archive(target, manifest, members)
    return sorted(map(place, files))


def _code(experiment: Experiment, stored: Mapping[str, Any]) -> list[Path]:
    """The plugins and the user's modules that they import. Raises InputError unless they are as they were."""
    found: list[Path] = []
    measured = stored.get("code", {}).get("files", ())
    if experiment.plugins or measured:
        with Engine(make_settings(Experiment(plugins=experiment.plugins))) as engine:
            found = evaluate(engine, HOST, user_files, engine.settings.plugins)
    hashes = {hash_files([file]) for file in found}
    for file in measured:
        if file["hash"] not in hashes:
            what = (
                "has changed" if any(own.name == file["name"] for own in found) else "can no longer be found"
            )
            raise InputError(
                f"{file['name']} {what} since the run: put it back, or measure again before packing"
            )
    return [file for file in found if file in experiment.plugins or not is_library(file)]


def _binaries(experiment: Experiment, stored: Mapping[str, Any]) -> Iterator[Path]:
    """The libraries and programs that lie in the plugins' projects, under each name that they have there."""
    projects = {surroundings(plugin) for plugin in experiment.plugins}
    used = {
        Path(path): digest
        for hosts in stored.get("binaries", {}).values()
        for own in hosts.values()
        for path, digest in own.items()
    }
    for file, digest in used.items():
        if (
            is_library(file)
            or any(map(is_environment, file.parents))
            or str(file).startswith(("/usr/", "/lib"))
        ):
            continue
        if not (file.is_file() and any(map(file.is_relative_to, projects))):
            note(f"Warning: the run used {file}, which is not packed. Add it with --include, or describe it.")
        elif not content_hash(file).startswith(digest):
            raise InputError(
                f"{file} has changed since the run: put it back, or measure again before packing"
            )
        else:
            yield from (own for own in file.parent.iterdir() if own.resolve() == file.resolve())


def _problem_files(spec: ProblemSpec) -> Iterator[Path]:
    """A problem's own files, the known optima beside it, and its companions, such as the names of a `.nl` file."""
    if spec.file:
        yield from files_at(spec.file)
        stem = spec.file.name.removesuffix(".gz").rpartition(".")[0]
        beside = re.compile(rf"[^.].*\.solu|{re.escape(stem)}\.(col|row)", re.IGNORECASE)
        yield from (file for file in spec.file.parent.iterdir() if beside.fullmatch(file.name))


def _files_in(path: Path) -> list[Path]:
    if not path.exists():
        raise InputError(f"{path} cannot be packed, since it is gone")
    return (
        [path / file for file in project_files(path) if (path / file).is_file()] if path.is_dir() else [path]
    )


def _run_files(folder: Path) -> Iterator[Path]:
    """The reports, logs and solutions. Whatever else was put in the run's folder stays behind."""
    for entry in sorted(folder.iterdir()):
        if entry.is_dir() and entry.name in ("logs", "solutions"):
            yield from (file for file in sorted(entry.rglob("*")) if file.is_file())
        elif entry.is_file() and entry.suffix in (".csv", ".html", ".png", ".svg", ".pdf", ".md", ".tex"):
            yield entry


def _versions(contestants: Iterable[Mapping[str, Any]], environment: str) -> dict[str, str]:
    own = (one["versions"] for one in contestants if one["environment"] == environment)
    return {name: version for versions in own for name, version in versions.items()}


def _pinned(
    name: str, values: Sequence[str], versions: Mapping[str, str], host: Mapping[str, str]
) -> list[str]:
    """An environment as another machine can build it: by requirements, with the versions that it had."""
    request = make_request(values)
    python = ".".join(versions.get("python", host["python"]).split(".")[:2])
    own = {key: version for key, version in versions.items() if key != "python" and host.get(key) != version}
    if request.python and os.path.isabs(request.python) and not request.requirements:
        sites = list(map(str, Path(request.python).parents[1].glob("lib/python*/site-packages")))
        own = {key: version for key, version in versions.items() if key != "python"}
        # A package of that name on an index would be a stranger's.
        if local := [key for key in own if not _is_from_index(key, sites)]:
            note(
                f"Warning: {', '.join(local)} in environment {name} came from no index. A rerun needs --env {name}=…"
            )
        own = {key: version for key, version in own.items() if key not in local}
    pins = [f"{key}=={version}" for key, version in sorted(own.items())]
    is_other = not host["python"].startswith(f"{python}.")
    found = [*[f"python{python}"] * is_other, *request.requirements, *pins]
    return list(dict.fromkeys(found)) or [f"python{python}"]


def _is_from_index(package: str, path: Collection[str]) -> bool:
    found = next(iter(metadata.distributions(name=package, path=list(path))), None)
    return found is not None and found.read_text("direct_url.json") is None


def _requirements(packages: Mapping[str, str]) -> str:
    lines = [f"# Python {packages['python']}"]
    for name in sorted(packages.keys() - {"python"}, key=str.lower):
        pin = f"{name}=={packages[name]}"
        lines.append(pin if _is_from_index(name, sys.path) else f"# {pin}, which did not come from an index")
    return "\n".join(lines) + "\n"


def _toml(table: Mapping[str, Any]) -> str:
    """JSON's strings, numbers and lists are TOML's too."""
    keys = {key: key if re.fullmatch(r"[\w-]+", key, re.ASCII) else json.dumps(key) for key in table}
    return "".join(f"{keys[key]} = {json.dumps(value, ensure_ascii=False)}\n" for key, value in table.items())
