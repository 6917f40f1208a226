"""Environments as the user states them: `--env NAME=VALUE`, and `ALGORITHM@NAME`."""

import os
import re
import shlex
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ...problems.errors import InputError

_NAME = re.compile(r"[A-Za-z0-9_][\w.+-]*")
_PYTHON = re.compile(r"(python|pypy)(\d+(\.\d+){0,2}t?)?")
_REQUIREMENT = re.compile(r"[A-Za-z0-9][\w.-]*\s*(\[[^]]*\])?\s*([<>=!~;@(].*)?|[a-z+]+://.*")
_ARCHIVES = (".whl", ".tar.gz", ".zip")
_LISTS = (".txt", ".in", ".lock")
_FILE_OPTIONS = ("-r", "--requirement", "-c", "--constraint")


@dataclass(frozen=True)
class EnvironmentRequest:
    """What an environment is to consist of.

    python        An interpreter's path, or a name such as "python3.13". None is the one that runs `bench`.
    requirements  Specifiers, and the paths of requirements files, wheels and project folders.
    solvers       Packages that its built-in contestants need. They are added only if it has to be built.
    files         The contents of the requirements files and wheels, for a cluster that shares no disk.
    """

    python: str | None = None
    requirements: tuple[str, ...] = ()
    solvers: tuple[str, ...] = ()
    files: Mapping[Path, bytes] = field(default_factory=dict, repr=False)


def split_label(label: str, environments: Collection[str]) -> tuple[str, str]:
    """The algorithm with its options, and the environment's name or "". An option's value may hold an @ too."""
    algorithm, at, name = label.rpartition("@")
    return (algorithm, name) if at and name and name in environments else (label, "")


def parse_environments(value: object, folder: Path = Path()) -> dict[str, tuple[str, ...]]:
    """The values for each name, with paths made absolute, from `NAME=VALUE` texts or from a table of names."""
    if isinstance(value, Mapping):
        lists = ((name, own if isinstance(own, list | tuple) else [own]) for name, own in value.items())
        pairs = [(str(name), one) for name, own in lists for one in own]
    else:
        pairs = [_split(text) for text in (value if isinstance(value, list | tuple) else [value])]
    found: dict[str, tuple[str, ...]] = {}
    for name, one in pairs:
        if not _NAME.fullmatch(name):
            raise InputError(f"an environment cannot be named {name!r}: use letters, digits and . _ + -")
        if not isinstance(one, str | os.PathLike) or not str(one).strip():
            raise InputError(f"environment {name} must be a requirement or a path, not {one!r}")
        found[name] = (*found.get(name, ()), _located(name, str(one).strip(), folder))
    return found


def _split(text: object) -> tuple[str, object]:
    name, equals, value = str(text).partition("=")
    if not equals or value.startswith("=") or name.endswith(("<", ">", "!", "~")):
        raise InputError(f"--env needs a name before the value, as in --env old={text}")
    return name.strip(), value


def _located(name: str, text: str, folder: Path) -> str:
    # Links are not followed: a virtual environment's interpreter is a link to one outside it.
    path = Path(os.path.abspath(folder / os.path.expanduser(text)))
    is_path = text.startswith((".", "/", "~")) or text.endswith((*_LISTS, *_ARCHIVES))
    if "://" not in text and (is_path or not _REQUIREMENT.fullmatch(text) or _is_usable(path)):
        if not os.path.exists(path):
            what = "does not exist" if is_path or os.sep in text else "is neither a requirement nor a path"
            raise InputError(f"environment {name}: {text} {what}")
        return str(path)
    return text


def _is_usable(path: Path) -> bool:
    """A folder that only happens to have a package's name is not meant."""
    return os.path.isfile(path) or os.path.exists(path / "bin" / "python")


def make_request(values: Iterable[str]) -> EnvironmentRequest:
    """`values` are those of one name, from `parse_environments`."""
    pythons, requirements = [], []
    for value in values:
        path = Path(value)
        if path.is_absolute() and os.path.lexists(path / "bin" / "python"):
            pythons.append(str(path / "bin" / "python"))
        elif (_PYTHON.fullmatch(path.name) and not path.is_dir()) or _is_program(path):
            pythons.append(value)
        elif path.is_absolute() and path.is_dir() and not _is_project(path):
            raise InputError(f"{value} is neither a virtual environment nor a Python project")
        else:
            requirements.append(value)
    if len(pythons) > 1:
        raise InputError(f"it names two interpreters, {pythons[0]} and {pythons[1]}")
    files = {path: path.read_bytes() for path in local_paths(requirements) if path.is_file()}
    return EnvironmentRequest(pythons[0] if pythons else None, tuple(requirements), files=files)


def _is_program(path: Path) -> bool:
    is_data = path.name.endswith((*_LISTS, *_ARCHIVES))
    return path.is_absolute() and path.is_file() and os.access(path, os.X_OK) and not is_data


def _is_project(folder: Path) -> bool:
    return (folder / "pyproject.toml").is_file() or (folder / "setup.py").is_file()


def is_requirements_file(value: str) -> bool:
    return os.path.isabs(value) and not value.endswith(_ARCHIVES) and not os.path.isdir(value)


def local_paths(requirements: Iterable[str]) -> list[Path]:
    """The files and folders that the requirements name, also through other requirements files."""
    texts = (re.sub(r"^([^/]*@\s*)?file://|^[^/]*@\s*(?=/)", "", text) for text in requirements)
    paths = [Path(text) for text in texts if os.path.isabs(text)]
    for path in paths:
        if path.is_file() and is_requirements_file(str(path)):
            paths += [found for found in dict.fromkeys(_named_in(path)) if found not in paths]
    return paths


def requirements_text(file: Path) -> str:
    """PowerShell's `pip freeze > FILE` writes UTF-16."""
    raw = file.read_bytes()
    text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", errors="replace")
    return re.sub(r"\r\n?", "\n", text)


def _named_in(file: Path) -> Iterator[Path]:
    for line in requirements_text(file).splitlines():
        try:
            words = shlex.split(line.replace("file://", ""), comments=True)
        except ValueError:
            continue
        for before, word in zip(["", *words], words, strict=False):
            if before in _FILE_OPTIONS or word.startswith((".", "/")) or word.endswith(_ARCHIVES):
                path = Path(os.path.abspath(file.parent / word.partition("[")[0]))
                if os.path.exists(path):
                    yield path
