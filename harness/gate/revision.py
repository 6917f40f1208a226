"""Lay a git revision in a folder of its own, without touching the work tree or its index."""

import os
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

from ...problems.errors import InputError

_SUBMODULE_MODE = "160000"


def _git(folder: Path, *arguments: str, index: Path | None = None) -> subprocess.CompletedProcess[str]:
    # Inside a git hook these point at the caller's repository and index.
    environment = {
        key: value for key, value in os.environ.items() if key not in ("GIT_DIR", "GIT_INDEX_FILE")
    }
    if index:
        environment["GIT_INDEX_FILE"] = str(index)
    try:
        command = ["git", "-C", str(folder), *arguments]
        return subprocess.run(
            command, env=environment, capture_output=True, text=True, errors="surrogateescape"
        )
    except FileNotFoundError:
        raise InputError(
            "git is not on PATH: install it, or compare stored runs with `bench compare`"
        ) from None


def find_repository(plugins: Sequence[Path]) -> Path:
    """The repository of the current folder, unless the first plugin lies in another."""
    roots = []
    for folder in (Path(), *(plugin.parent for plugin in plugins[:1])):
        found = _git(folder, "rev-parse", "--show-toplevel")
        if found.returncode == 0:
            roots.append(Path(found.stdout.rstrip("\n")).resolve())
    if not roots:
        reason = found.stderr.strip().partition("\n")[0].removeprefix("fatal: ")
        raise InputError(f"{reason}.\nRun `bench check` inside the git repository that holds your algorithm.")
    return next((root for root in roots if plugins and plugins[0].is_relative_to(root)), roots[0])


def resolve(repository: Path, reference: str) -> str:
    found = _git(
        repository, "rev-parse", "--verify", "--quiet", "--end-of-options", f"{reference}^{{commit}}"
    )
    if found.returncode == 0:
        return found.stdout.strip()
    if _git(repository, "rev-parse", "--is-shallow-repository").stdout.strip() == "true":
        raise InputError(
            f"{reference!r} is not in this shallow clone.\n"
            "Run `git fetch --unshallow`, or set `fetch-depth: 0` in the checkout step."
        )
    raise InputError(
        f"unknown git revision {reference!r}.\n"
        "Name a commit, tag or branch such as origin/main; run `git fetch` if it exists only on the remote."
    )


def lay_out(repository: Path, commit: str, tree: Path) -> None:
    """`git archive` would drop what is marked export-ignore, and a linked work tree would write to .git."""
    tree.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        for step in (("read-tree", commit), ("checkout-index", "--all", f"--prefix={tree}/")):
            done = _git(repository, "-c", "core.splitIndex=false", *step, index=Path(scratch) / "index")
            if done.returncode:
                raise InputError(f"cannot lay out {commit[:10]} of {repository}: {done.stderr.strip()}")
    for line in _git(repository, "ls-tree", "-r", "-z", commit).stdout.split("\0"):
        facts, _, name = line.partition("\t")
        if facts.startswith(_SUBMODULE_MODE) and (repository / name / ".git").exists():
            lay_out(repository / name, facts.split()[2], tree / name)


def tracked_files(repository: Path) -> list[Path]:
    return [Path(name) for name in _git(repository, "ls-files", "-z").stdout.split("\0") if name]


def build(tree: Path, command: str) -> None:
    done = subprocess.run(command, shell=True, cwd=tree, stdin=subprocess.DEVNULL, stdout=2, check=False)
    if done.returncode:
        raise InputError(
            f"--build exited with status {done.returncode} in the old revision; its output is above"
        )
