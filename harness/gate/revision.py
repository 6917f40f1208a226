"""Read a git repository, and lay a revision in a folder of its own, without touching the work tree or its index."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from ...problems.errors import InputError
from ...results.comparison.history import Commit
from ..planning.sources import GIT_VARIABLES

_SUBMODULE_MODE = "160000"


def _git(folder: Path, *arguments: str, index: Path | None = None) -> subprocess.CompletedProcess[str]:
    environment = {key: value for key, value in os.environ.items() if key not in GIT_VARIABLES}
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


def _names(repository: Path, *arguments: str) -> list[str]:
    return [name for name in _git(repository, *arguments).stdout.split("\0") if name]


def find_repository(plugins: Sequence[Path]) -> Path:
    """The repository of the current folder, unless the first plugin lies in another."""
    roots = []
    for folder in (Path(), *(plugin.parent for plugin in plugins[:1])):
        found = _git(folder, "rev-parse", "--show-toplevel")
        if found.returncode == 0:
            roots.append(Path(found.stdout.rstrip("\n")).resolve())
    if not roots:
        reason = found.stderr.strip().partition("\n")[0].removeprefix("fatal: ")
        raise InputError(f"{reason}.\nRun this command inside the git repository that holds your algorithm.")
    return next((root for root in roots if plugins and plugins[0].is_relative_to(root)), roots[0])


def _is_shallow(repository: Path) -> bool:
    return _git(repository, "rev-parse", "--is-shallow-repository").stdout.strip() == "true"


def resolve(repository: Path, reference: str) -> str:
    found = _git(
        repository, "rev-parse", "--verify", "--quiet", "--end-of-options", f"{reference}^{{commit}}"
    )
    if found.returncode == 0:
        return found.stdout.strip()
    if _is_shallow(repository):
        raise InputError(
            f"{reference!r} is not in this shallow clone.\n"
            "Run `git fetch --unshallow`, or set `fetch-depth: 0` in the checkout step."
        )
    raise InputError(
        f"unknown git revision {reference!r}.\n"
        "Name a commit, tag or branch such as origin/main; run `git fetch` if it exists only on the remote."
    )


def merge_base(repository: Path, first: str, second: str) -> str | None:
    return _git(repository, "merge-base", first, second).stdout.strip() or None


def commits_between(repository: Path, first: str, last: str) -> list[Commit]:
    """From the revision `first` to `last`, both included, along first parents and oldest first."""
    start, end = resolve(repository, first), resolve(repository, last)
    if merge_base(repository, start, end) != start:
        mend = "Run `git fetch --unshallow`" if _is_shallow(repository) else "Name the older revision first"
        raise InputError(f"{first} is not an ancestor of {last}. {mend}.")
    log = ("log", "-z", "--no-show-signature", "--decorate-refs=refs/tags/", "--format=%H%n%P%n%cs%n%D%n%s")
    entries = _names(repository, *log, "-1", start, "--")
    entries += _names(repository, *log, "--first-parent", "--reverse", f"{start}..{end}", "--")
    return [
        Commit(sha, tuple(parents.split()), date, tags.replace("tag: ", ""), subject)
        for sha, parents, date, tags, subject in (entry.split("\n", 4) for entry in entries)
    ]


def lay_out(repository: Path, commit: str, tree: Path) -> list[str]:
    """Write a commit's files to `tree`. Returns those of its submodules that this clone does not have.

    A submodule is found by its commit, wherever it lies now. One that the work tree leaves empty stays empty.
    """
    stores = _submodule_stores(repository)
    unused = {path: sha for path, sha in _submodule_entries(repository) if not (path / ".git").exists()}

    def write(store: Path, sha: str, inner: Path) -> Iterator[str]:
        _write_files(store, sha, tree / inner)
        for line in _names(store, "--git-dir=.", "--work-tree=.", "ls-tree", "-r", "-z", sha):
            facts, _, name = line.partition("\t")
            path, wanted = inner / name, facts.split()[2]
            if not facts.startswith(_SUBMODULE_MODE) or repository / path in unused:
                continue
            asked = ("--git-dir=.", "--work-tree=.", "cat-file", "-e", f"{wanted}^{{commit}}")
            if holder := next((own for own in stores if _git(own, *asked).returncode == 0), None):
                yield from write(holder, wanted, path)
            elif (repository / path / ".git").exists():
                shallow = _is_shallow(repository / path)
                raise InputError(
                    f"the {'shallow ' * shallow}submodule {path} lacks {wanted[:10]}, which {commit[:10]} uses.\n"
                    f"Run `git -C {path} fetch{' --unshallow' * shallow}`, or set `fetch-depth: 0` in the checkout."
                )
            elif wanted not in unused.values():
                yield path.as_posix()

    return list(write(_git_folder(repository), commit, Path()))


def _write_files(store: Path, commit: str, tree: Path) -> None:
    """`git archive` would drop what is marked export-ignore, and a linked work tree would write to .git."""
    tree.mkdir(parents=True, exist_ok=True)
    options = (f"--git-dir={store}", "--work-tree=.", "-c", "core.splitIndex=false")
    with tempfile.TemporaryDirectory() as scratch:
        for step in (("read-tree", commit), ("checkout-index", "--all")):
            done = _git(tree, *options, *step, index=Path(scratch) / "index")
            if done.returncode:
                raise InputError(f"cannot lay out {commit[:10]} of {store}: {done.stderr.strip()}")


def _git_folder(repository: Path) -> Path:
    return Path(_git(repository, "rev-parse", "--absolute-git-dir").stdout.rstrip("\n"))


def _submodule_stores(repository: Path) -> list[Path]:
    """The git folders of the submodules that are checked out, and of those that once were."""
    stores = list(map(_git_folder, submodules(repository)))
    for folder, inner, files in os.walk(_git_folder(repository) / "modules"):
        if "HEAD" in files and "objects" in inner:
            stores.append(Path(folder))
            inner[:] = ["modules"]
    return list(dict.fromkeys(stores))


def work_tree_files(repository: Path) -> list[Path]:
    """The files that are tracked or could be, with those of submodules, relative to the repository."""
    files = []
    for name in dict.fromkeys(
        _names(repository, "ls-files", "-z", "--cached", "--others", "--exclude-standard")
    ):
        path = repository / name
        if path.is_file() or path.is_symlink():
            files.append(Path(name))
        elif (path / ".git").exists():
            files += [name / file for file in work_tree_files(path)]
    return files


def ignored_names(repository: Path) -> set[str]:
    """The names of the files and folders that git ignores."""
    listed = _names(
        repository, "ls-files", "-z", "--others", "--ignored", "--exclude-standard", "--directory"
    )
    return {Path(name).name for name in listed}


def _submodule_entries(repository: Path) -> Iterator[tuple[Path, str]]:
    """The folder and commit of each submodule in the index, at any depth."""
    for line in _names(repository, "ls-files", "-z", "--stage"):
        facts, _, name = line.partition("\t")
        if facts.startswith(_SUBMODULE_MODE):
            yield repository / name, facts.split()[1]
            if (repository / name / ".git").exists():
                yield from _submodule_entries(repository / name)


def submodules(repository: Path) -> list[Path]:
    """Those that are checked out, at any depth."""
    return [path for path, _ in _submodule_entries(repository) if (path / ".git").exists()]


def submodule_sources(repository: Path) -> list[Path]:
    """All that decides which submodules `lay_out` can write."""
    return [*submodules(repository), repository, *_submodule_stores(repository)]


def lend_history(repository: Path, commit: str, tree: Path) -> None:
    """Make `tree` a repository that borrows the objects and tags, for a build that asks git for its version."""
    common = repository / _git(repository, "rev-parse", "--git-common-dir").stdout.rstrip("\n")
    hashing = _git(repository, "rev-parse", "--show-object-format").stdout.strip()
    _git(tree, "init", "--quiet", "--template=", f"--object-format={hashing}")
    own = tree / ".git"
    (own / "objects" / "info").mkdir(parents=True, exist_ok=True)
    (own / "objects" / "info" / "alternates").write_bytes(os.fsencode(common / "objects") + b"\n")
    (own / "packed-refs").write_bytes(os.fsencode(_git(repository, "show-ref", "--tags").stdout))
    if (common / "shallow").exists():
        shutil.copy(common / "shallow", own)
    _git(tree, "update-ref", "--no-deref", "HEAD", commit)
    _git(tree, "read-tree", "HEAD")
