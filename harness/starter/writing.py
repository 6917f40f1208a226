"""Fill in the templates of this folder, and write them without replacing any file."""

import json
import os
import shlex
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import Any

import jinja2

from ...algorithms.starters import starters
from ...problems.errors import InputError, unknown_name

WORKFLOW = ".github/workflows/bench.yml"
#: The template of each file. The C files have a folder of their own, so that a project's Makefile can stay.
_FILES = {
    "my_solver.py": "my_solver.py.j2",
    "my_problems.py": "my_problems.py.j2",
    "bench.toml": "bench.toml.j2",
    WORKFLOW: "workflow.yml.j2",
}
_C_FILES = {
    "solver/solver.c": "solver.c.j2",
    "solver/Makefile": "Makefile.j2",
    "solver/.gitignore": "gitignore.j2",
}
#: For each file of dependencies, what installs its tool, and what installs them for one side of a check.
_INSTALLERS = {
    "uv.lock": ([], ["uv sync --locked"]),
    "poetry.lock": (["pipx install poetry"], ["poetry install"]),
    "requirements.txt": ([], ["uv pip install -r requirements.txt"]),
}
_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent),
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    keep_trailing_newline=True,
)


@dataclass(frozen=True)
class Written:
    """The files that were written, the commands to type next, and what is left for the user to mend."""

    files: list[str]
    commands: list[str]
    notes: list[str]


def starter_of(kind: str) -> Any:
    """The variables that a problem type's template sets, as attributes."""
    known = starters()
    if kind not in known:
        raise unknown_name("problem type", kind, known)
    return _TEMPLATES.from_string(known[kind].read_text(encoding="utf-8")).module


def write_starter(kind: str, folder: Path, compiled: bool) -> Written:
    """Write all of the files into `folder`, or none if one of them is there already."""
    starter = starter_of(kind)
    files = _FILES | (_C_FILES if compiled else {})
    _refuse_existing(folder, list(files))
    folder = folder.resolve()
    root = next((place for place in (folder, *folder.parents) if (place / ".git").exists()), None)
    inside = folder.relative_to(root or folder)
    # The gate builds at the top of the repository, wherever it is started.
    make = [shlex.join(["make", "-C", (inside / "solver").as_posix()])] * compiled
    found = [steps for file, steps in _INSTALLERS.items() if ((root or folder) / file).is_file()]
    tool, install = found[0] if found else ([], [])
    config = [(inside / "bench.toml").as_posix()] * (inside != Path())
    source = _source()
    values = {
        "starter": starter,
        "compiled": compiled,
        "install": [shlex.join(["pip", "install", f"rhotau @ {source or 'git+URL@COMMIT'}"]), *tool],
        "check": _check('"$AGAINST"', [*config, "--out", "bench-check", "--comment"], [*install, *make]),
    }
    for name, template in files.items():
        text = _TEMPLATES.get_template(template).render(values)
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        with open(folder / name, "x", encoding="utf-8", newline="\n") as file:
            file.write(text)

    commands = [
        *["make -C solver"] * compiled,
        "bench run",
        *["git init"] * (root is None),
        f"git add {' '.join(name for name in files if name != WORKFLOW)}",
        "git commit -m 'Add a benchmark'",
        _check("HEAD", [], make),
    ]
    notes = [f"Push the solver before {WORKFLOW}, so that its first check has a commit to compare with."]
    if not source:
        notes.append(f"In {WORKFLOW}, replace URL and COMMIT by the git repository and commit of rhotau.")
    if config:
        notes.append(f"GitHub reads workflows only at the top of a repository: move {WORKFLOW} to {root}.")
    return Written(list(files), commands, notes)


def _refuse_existing(folder: Path, names: list[str]) -> None:
    taken = [name for name in names if os.path.lexists(folder / name)]
    parents = dict.fromkeys(parent for name in names for parent in Path(name).parents)
    taken += [
        str(name) for name in parents if os.path.lexists(folder / name) and not (folder / name).is_dir()
    ]
    if taken:
        raise InputError(
            f"nothing was written, since this folder already has {', '.join(taken)}.\n"
            "Run the command in another folder, such as a new one within the repository."
        )


def _check(against: str, arguments: list[str], build: list[str]) -> str:
    building = ["--build", " && ".join(build)] if build else []
    return f"bench check --against {against} {shlex.join([*arguments, *building])}".strip()


def _source() -> str | None:
    """The URL from which pip installed this rhotau, with its commit, if another machine could use it too."""
    try:
        origin = json.loads(metadata.distribution("rhotau").read_text("direct_url.json") or "{}")
    except metadata.PackageNotFoundError:
        return None
    url = str(origin.get("url", "file:"))
    if url.startswith("file:"):
        return None
    if origin.get("vcs_info", {}).get("vcs") == "git":
        return f"git+{url}@{origin['vcs_info']['commit_id']}"
    return url if "archive_info" in origin else None
