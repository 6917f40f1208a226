"""Find a change to a lock or environment file that did not take effect on both sides."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

from packaging.utils import canonicalize_name

from .stated import UNNAMED, Demand, demands
from .trees import Tree

#: For each kind of file, the build that installs what it states into a side's own environment.
_BUILDS = {
    "uv.lock": "uv sync --locked",
    "poetry.lock": "poetry install",
    "pdm.lock": "pdm sync",
    "Pipfile.lock": "pipenv sync",
    "pyproject.toml": "uv pip install .",
    "setup.py": "uv pip install .",
    "setup.cfg": "uv pip install .",
}


class _Installed(NamedTuple):
    """`origin` is the address that it came from, unless that was an index or a folder."""

    version: str
    origin: str = ""


class Packages:
    """The packages of one side: those that its build installed, and those that its solver `loaded`."""

    def __init__(self, tree: Tree, loaded: Mapping[str, str]) -> None:
        self.tree = tree
        self.loaded = {str(canonicalize_name(name)): version for name, version in loaded.items()}
        own = metadata.distributions(path=list(map(str, tree.installed_by_build())))
        self.built = {str(canonicalize_name(one.name)): _facts(one) for one in own if one.name}

    def seen(self, package: str) -> _Installed | None:
        """What the side has of a package. Once a build has installed some, the user's count only if loaded."""
        if package in self.built and self.loaded.get(package) in (None, self.built[package].version):
            return self.built[package]
        if package in self.loaded:
            return _Installed(self.loaded[package])
        found = () if self.built else metadata.distributions(name=package)
        return next((_Installed(one.version) for one in found), None)


def _facts(distribution: metadata.Distribution) -> _Installed:
    origin = distribution.read_text("direct_url.json") or ""
    return _Installed(distribution.version, "" if "dir_info" in origin else origin)


def without_effect(old: Packages, new: Packages, changed: Iterable[str]) -> Iterator[str]:
    """For each of the `changed` files that a side did not follow, why, and on a second line the mend."""
    for name in changed:
        before, now = (demands(side.tree.root / name, name) for side in (old, new))
        if before is None or now is None:
            continue
        for package in sorted({demand.package for demand in before ^ now}, reverse=True):
            stated = [[demand for demand in own if demand.package == package] for own in (before, now)]
            if reason := _unmet(package, dict(zip((old, new), stated, strict=True))):
                yield f"{name} {reason}, so the change was not measured.\n{_mend(name)}"
                break


def _unmet(package: str, stated: Mapping[Packages, Collection[Demand]]) -> str | None:
    (old, before), (new, now) = stated.items()
    if package == UNNAMED:
        shared = old.loaded.keys() & new.loaded.keys()
        alike = old.built == new.built and all(old.loaded[name] == new.loaded[name] for name in shared)
        return "has changed, but both sides had the same packages" if alike else None
    seen = {side: side.seen(package) for side in stated}
    has = "ran" if package in old.loaded or package in new.loaded else "had"
    same = f"changes {package}, but both sides {has} {found.version}" if (found := seen[new]) else None
    for side, own in stated.items():
        found = seen[side]
        if found is None and not (side.built or all(demand.optional for demand in own)):
            return f"changes {package}, but {side.tree.name} does not have it"
        if found and own and not any(demand.allows(found.version) for demand in own):
            wanted = f"asks for {package}{min(own).versions}, but {side.tree.name} {has} {found.version}"
            return same if seen[old] == seen[new] else wanted
    if seen[old] == seen[new] and before and now:
        # A package that the two share was chosen under neither statement.
        is_shared = package not in old.built or package not in new.built
        ceilings, sources = ({demand.ceiling for demand in before}, {demand.source for demand in before})
        if sources != {demand.source for demand in now}:
            return same
        if is_shared and ceilings != {demand.ceiling for demand in now}:
            return same
    return None


def _mend(name: str) -> str:
    if command := _BUILDS.get(Path(name).name) or (
        name.endswith((".txt", ".in")) and f"uv pip install -r {name}"
    ):
        return f'Install it for each side, as with --build "{command}".'
    return "Install it with --build, or compare the two environments with `bench run --env`."
