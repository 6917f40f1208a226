"""Identify the code that each version ran, and refuse a comparison that it makes empty."""

import hashlib
import os
import re
import sys
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ...problems.errors import InputError
from ..planning.sources import COMPILED, content_hash, is_binary
from ..protocol import Usage
from .dependencies import Packages, without_effect
from .trees import UNDER_TEST, Tree, is_rhotau

_MOST_NAMED = 8
_BUILD_SCRIPT = re.compile(
    r"(.*/)?((GNU)?[Mm]akefile|.*\.(mk|cmake)|CMakeLists\.txt|meson\.build|setup\.py|Cargo\.\w+)"
)
_PROSE = re.compile(r".*\.(md|rst)|(.*/)?(README|LICENSE|COPYING|CHANGELOG|\.gitignore)[^/]*")
_ABSOLUTE_PATH = re.compile(rb"""["'](~?/[^"'{%*\n\0]+)""")
_ALLOW = "If that is as it should be, give --allow-same-binaries."


class SameBinaries(InputError):
    """Two versions differ in what they should be built from, but not in what they ran."""


@dataclass(frozen=True)
class Identity:
    """What a version ran. `own` has the hash of each file of its tree or build, and `shared` the other binaries."""

    tree: Tree
    own: Mapping[str, str]
    own_binaries: Collection[str]
    shared: set[Path]
    versions: Mapping[str, str]

    @property
    def untracked_binaries(self) -> list[str]:
        return sorted(name for name in self.own_binaries if name not in self.tree.sources)


def identify(tree: Tree, usages: Sequence[Usage]) -> Identity:
    """Raises InputError if a file from elsewhere stood in for one of the tree's."""
    under_test = (
        tuple(f"rhotau.{name}" for name in UNDER_TEST)
        if is_rhotau(tree.repository) and not tree.is_other_release
        else ()
    )
    modules = {
        name: file.resolve()
        for usage in usages
        for name, file in usage.modules.items()
        if name.partition(".")[0] not in ("rhotau", "__main__", "__mp_main__") or name.startswith(under_test)
    }
    binaries = {file.resolve() for usage in usages for file in (*usage.libraries, *usage.programs)}
    own: dict[str, Path] = {}
    for file in sorted({*modules.values(), *binaries}):
        if name := _own_name(tree, file):
            own[name] = file
        elif tree.in_work_tree(file):
            raise _stand_in(tree, file)
    _refuse_installed_copies(
        tree, {name: file for name, file in modules.items() if not _own_name(tree, file)}
    )
    return Identity(
        tree,
        {name: content_hash(file) for name, file in own.items() if file.is_file()},
        {name for name, file in own.items() if is_binary(file)},
        binaries - {*own.values()},
        {name: version for usage in usages for name, version in usage.versions.items()},
    )


def _own_name(tree: Tree, file: Path) -> str | None:
    if tree.venv and file.is_relative_to(tree.venv):
        return file.relative_to(tree.venv).as_posix().rpartition("site-packages/")[2]
    inside = tree.in_work_tree(file) if tree.root == tree.repository else file.is_relative_to(tree.root)
    return file.relative_to(tree.root).as_posix() if inside else None


def _refuse_installed_copies(tree: Tree, modules: Mapping[str, Path]) -> None:
    """A package from elsewhere is a copy if the tree has a top-level package with all its loaded files."""
    loaded: dict[str, list[Path]] = {}
    for name, file in modules.items():
        package = name.partition(".")[0]
        if file.suffix == ".py" and package in file.parts[:-1] and package not in sys.stdlib_module_names:
            depth = name.count(".") + 1 + (file.stem == "__init__")
            loaded.setdefault(package, []).append(Path(*file.parts[-depth:]))
    for file in map(Path, tree.sources):
        package, root = file.parent.name, file.parent.parent
        if file.name != "__init__.py" or package not in loaded or (tree.root / root / "__init__.py").exists():
            continue
        if all((tree.root / root / module).is_file() for module in loaded[package]):
            raise _stand_in(tree, modules[package], f"Put {tree.repository / root} on PYTHONPATH")


def _stand_in(tree: Tree, file: Path, mend: str = "Use no absolute path into the work tree") -> InputError:
    return InputError(
        f"{tree.name} used {file}, not from its own tree.\n{mend}, and commit the file or make it with --build."
    )


def require_difference(old: Identity, new: Identity) -> None:
    """Raise SameBinaries if only one side was built, or a change to sources, data or pins never reached the solver."""
    # The old side would fail, or fall back on slower code, and so make any change look good.
    if new.tree.root == new.tree.repository and new.untracked_binaries and not old.untracked_binaries:
        raise SameBinaries(
            f"{new.tree.name} used {_some(new.untracked_binaries)}, which git does not track, so {old.tree.name} "
            f"ran without it.\nGive a --build that makes it for each side. {_ALLOW}"
        )
    if absent := [name for name in old.tree.absent if name not in new.tree.absent]:
        raise SameBinaries(
            f"{old.tree.name} ran without its submodule {absent[0]}, whose commit is not in this clone.\n"
            f"Fetch it: check out that revision once, and run `git submodule update --init`. {_ALLOW}"
        )
    changed = _differing(old.tree.sources, new.tree.sources)
    tested = [name for name in changed if name.startswith(UNDER_TEST) or not is_rhotau(new.tree.repository)]
    compiled = [name for name in tested if COMPILED.fullmatch(name)]
    built = bool(new.tree.venv and new.own_binaries)
    if not built and any(map(COMPILED.fullmatch, new.tree.sources)):
        compiled += filter(_BUILD_SCRIPT.fullmatch, tested)
    before, now = ({name: side.own.get(name) for name in side.own_binaries} for side in (old, new))
    if (
        compiled
        and before == now
        and _contents(old.shared - new.shared) == _contents(new.shared - old.shared)
    ):
        mend = (
            "" if built else "Give a --build that builds them inside the tree, where the solver looks first. "
        )
        raise SameBinaries(
            f"compiled sources differ ({_some(compiled)}), but both sides ran the same binaries, so the change was "
            f"not measured.\n{mend}{_ALLOW}"
        )
    if compiled and new.tree.venv and (copy := _installed_copy(new, old.shared & new.shared)):
        raise SameBinaries(
            f"compiled sources differ ({_some(compiled)}), but both sides used {copy} in place of the one that they "
            f"built.\nPut the tree's own first on PATH or LD_LIBRARY_PATH. {_ALLOW}"
        )
    _refuse_shared_data(old, [name for name in changed if not (name in old.own or _PROSE.fullmatch(name))])
    for reason in without_effect(Packages(old.tree, old.versions), Packages(new.tree, new.versions), changed):
        raise SameBinaries(f"{reason} {_ALLOW}")


def _refuse_shared_data(side: Identity, changed: Sequence[str]) -> None:
    """The files that a solver opens are not seen, but an absolute path to them in its source is."""
    tree = side.tree
    for source in (name for name in side.own if name.endswith(".py") and name in tree.sources):
        for text in _ABSOLUTE_PATH.findall((tree.root / source).read_bytes()):
            path = Path(os.path.realpath(os.path.expanduser(os.fsdecode(text))))
            reached = [name for name in changed if (tree.repository / name).is_relative_to(path)]
            if reached and tree.in_work_tree(path):
                raise SameBinaries(
                    f"{source} names {path}, so both sides would read the work tree's {_some(reached)}.\n"
                    f"Use a path relative to the file or the current folder. {_ALLOW}"
                )


def _contents(files: Iterable[Path]) -> set[str]:
    """Only those that are still there and are not the system's: which of these load can vary by itself."""
    return {
        content_hash(file) for file in files if file.is_file() and file.parts[1] not in ("usr", "lib", "bin")
    }


def _installed_copy(side: Identity, shared: Collection[Path]) -> Path | None:
    names = {file.name: file for file in shared}
    used = {os.path.basename(name) for name in side.own_binaries}
    built = (
        file for file in side.tree.root.rglob("*") if file.name in names.keys() - used and is_binary(file)
    )
    return next((names[file.name] for file in built), None)


def describe(old: Identity, new: Identity) -> list[str]:
    """Sentences on how the code that two versions ran differs."""

    def summary(side: Identity) -> str:
        digest = hashlib.sha256(repr(sorted(side.own.items())).encode()).hexdigest()[:10]
        return f"{len(side.own)} ({len(side.own_binaries)} compiled; hash {digest})"

    packages = [
        f"{name} {old.versions[name]} → {new.versions[name]}"
        for name in _differing(old.versions, new.versions)
        if name in old.versions and name in new.versions
    ]
    others = [name for name in _differing(old.tree.sources, new.tree.sources) if not _PROSE.fullmatch(name)]
    if changed := _differing(old.own, new.own):
        # A tree's own files are named before those of installed packages.
        difference = f"These differ: {_some(sorted(changed, key=lambda name: name not in new.tree.sources))}."
    elif others:
        difference = f"None of them differs, but these other files do: {_some(others)}."
    elif packages or old.shared != new.shared or sys.platform != "linux":
        difference = "None of them differs."
    else:
        difference = "They are identical."
    own = f"Files loaded or started from each side's own tree: old {summary(old)}, new {summary(new)}. {difference}"
    adapted = [
        f"The algorithms of {side.tree.name} ran through an adapter, on the running rhotau's problem types."
        for side in (old, new)
        if side.tree.is_other_release
    ]
    return [own, *[f"Packages that differ: {_some(packages)}."] * bool(packages), *adapted]


def _differing(old: Mapping[str, str], new: Mapping[str, str]) -> list[str]:
    return sorted(name for name in {*old, *new} if old.get(name) != new.get(name))


def _some(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more
