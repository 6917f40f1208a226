"""Read what a lock, requirements or environment file asks to have installed."""

import ast
import configparser
import contextlib
import json
import re
import tomllib
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from packaging.requirements import InvalidRequirement, Requirement
from packaging.specifiers import InvalidSpecifier, SpecifierSet
from packaging.utils import canonicalize_name

from ..planning.environments import requirements_text

#: Stands for the package of a statement that names none, or that is not understood.
UNNAMED = ""


class Demand(NamedTuple):
    """`versions` is a specifier, and `source` any origin but an index. An `optional` package may be absent."""

    package: str
    versions: str = ""
    source: str = ""
    optional: bool = False

    def allows(self, version: str) -> bool:
        with contextlib.suppress(InvalidSpecifier):
            return SpecifierSet(self.versions).contains(version, prereleases=True)
        return True

    @property
    def ceiling(self) -> frozenset[str]:
        """The clauses that can keep an installer from the newest version."""
        return frozenset(clause for clause in self.versions.split(",") if clause[:1] not in ("", ">", "*"))


def demands(file: Path, name: str) -> set[Demand] | None:
    """The statements of a file whose path in its repository is `name`, or None if it is of no such kind."""
    reader = next(
        (read for pattern, read in _READERS.items() if re.fullmatch(f"(.*/)?({pattern})", name)), None
    )
    if reader is None or (reader is _setup_py and file.with_name("__init__.py").exists()):
        return None
    text = requirements_text(file) if file.is_file() else ""
    try:
        found = set(reader(text)) if text else set()
    except (
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        SyntaxError,
        RecursionError,
        configparser.Error,
    ):
        found = set(_opaque(text))
    return {demand._replace(optional=True) for demand in found} if "constraints" in file.name else found


def _lines(text: str) -> list[str]:
    joined = re.sub(r"(?m)(^|\s)#.*|--hash[= ]\S+", "", re.sub(r"\\\n", " ", text))
    return [line.strip() for line in joined.splitlines() if line.strip()]


def _opaque(text: str) -> Iterator[Demand]:
    return (Demand(UNNAMED, source=line) for line in _lines(text))


def _parsed(lines: Iterable[object], optional: bool = False) -> Iterator[Demand]:
    for line in map(str, lines):
        try:
            wanted = Requirement(line)
        except InvalidRequirement:
            yield Demand(UNNAMED, source=line, optional=optional)
            continue
        if wanted.marker is None or wanted.marker.evaluate({"extra": ""}):
            yield Demand(canonicalize_name(wanted.name), str(wanted.specifier), wanted.url or "", optional)


def _requirements(text: str) -> Iterator[Demand]:
    return _parsed(_lines(text))


def _toml_lock(text: str) -> Iterator[Demand]:
    """That of uv, Poetry or PDM, or of PEP 751. A package in a folder is a source file's business."""
    lock = tomllib.loads(text)
    for package in lock.get("package") or lock.get("packages") or ():
        origin = {**package, **package.get("source", {}), **package.get("vcs", {})}
        if origin.get("type") != "directory" and not origin.keys() & {"editable", "virtual", "directory"}:
            keys = () if origin.get("type") == "legacy" else ("git", "url", "path", "archive")
            commits = ("resolved_reference", "revision", "commit-id")
            source = " ".join(str(origin[key]) for key in (*keys, *commits) if key in origin)
            version = f"=={package['version']}" if "version" in package else ""
            yield Demand(canonicalize_name(package["name"]), version, source)


def _pipfile_lock(text: str) -> Iterator[Demand]:
    lock = json.loads(text)
    for group in lock.keys() - {"_meta"}:
        yield from _table(lock[group], optional=group != "default")


def _pipfile(text: str) -> Iterator[Demand]:
    return _table(tomllib.loads(text).get("packages", {}))


def _table(packages: Mapping[str, Any], optional: bool = False) -> Iterator[Demand]:
    """Packages by name, each with a version or a table, as Poetry and Pipenv write them."""
    for name, given in packages.items():
        for one in given if isinstance(given, list) else [given]:
            facts = one if isinstance(one, dict) else {"version": one}
            version = re.sub(r"^(?=\d)", "==", str(facts.get("version", "")))
            source = " ".join(str(facts[key]) for key in ("git", "url", "rev", "ref", "tag") if key in facts)
            if name != "python":
                yield Demand(
                    canonicalize_name(name), version, source, optional or facts.get("optional", False)
                )


def _pyproject(text: str) -> Iterator[Demand]:
    whole = tomllib.loads(text)
    project, uv, poetry = (
        whole.get("project", {}),
        *(whole.get("tool", {}).get(name, {}) for name in ("uv", "poetry")),
    )
    groups = [
        *project.get("optional-dependencies", {}).values(),
        *whole.get("dependency-groups", {}).values(),
    ]
    groups += [uv.get(f"{kind}-dependencies", ()) for kind in ("dev", "constraint", "override")]
    found = [
        *_parsed(project.get("dependencies", ())),
        *_parsed((line for group in groups for line in group if isinstance(line, str)), optional=True),
        *_table(poetry.get("dependencies", {})),
        *_table(uv.get("sources", {}), optional=True),
    ]
    return (demand for demand in found if demand.package != canonicalize_name(project.get("name", "")))


def _setup_cfg(text: str) -> Iterator[Demand]:
    parser = configparser.ConfigParser(interpolation=None)
    parser.read_string(text)
    return _requirements(parser.get("options", "install_requires", fallback=""))


def _setup_py(text: str) -> Iterator[Demand]:
    """A script is not run, so its requirements are those of its strings that restrict a package."""
    strings = (node.value for node in ast.walk(ast.parse(text)) if isinstance(node, ast.Constant))
    return (demand for demand in _parsed(strings) if demand.package and (demand.versions or demand.source))


_READERS: dict[str, Callable[[str], Iterable[Demand]]] = {
    r"(uv|poetry|pdm)\.lock|pylock(\.[^/]+)?\.toml": _toml_lock,
    r"Pipfile\.lock": _pipfile_lock,
    "Pipfile": _pipfile,
    r"pyproject\.toml": _pyproject,
    r"setup\.cfg": _setup_cfg,
    r"setup\.py": _setup_py,
    r".*(requirements|constraints).*\.(txt|in|lock)": _requirements,
    r"([^/]*[-_.])?(env|environment|conda-lock)([-_.][^/]*)?\.ya?ml|conda-[^/]*\.lock|pixi\.(lock|toml)"
    r"|\.python-version|spack\.(lock|yaml)|flake\.lock": _opaque,
}
