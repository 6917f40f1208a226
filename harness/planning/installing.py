"""Build environments with uv, in the cache. No environment of the user's is ever written to."""

import contextlib
import hashlib
import os
import re
import shutil
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from importlib import metadata
from pathlib import Path

from ...problems.cache import cache_folder
from ...problems.errors import InputError
from .environments import EnvironmentRequest, is_requirements_file, local_paths, requirements_text
from .interpreters import Interpreter, inspect_interpreter
from .pruning import prune
from .sources import COMPILED, mirror, project_files, surroundings, tracked_in
from .supervised import run_supervised

_BASE = ("numpy", "scipy")
_UNUSED_DAYS = 60
#: uv reads neither pip's settings nor these variables.
_PIP_FLAGS = {
    "PIP_INDEX_URL": "--index-url",
    "PIP_EXTRA_INDEX_URL": "--extra-index-url",
    "PIP_FIND_LINKS": "--find-links",
}


def build_environment(request: EnvironmentRequest, announce: Callable[[str], None] = lambda _: None) -> Path:
    """The interpreter of the environment, which is built unless the cache has it.

    One that the request names is used as it is, if it has NumPy and SciPy and nothing more is asked for.
    Otherwise NumPy, SciPy and the solvers get the host's versions where the requirements allow, so that the
    environments differ only in what was asked for. `announce` is told when a build starts.
    """
    base = inspect_interpreter(_find_python(request.python))
    if not (request.requirements or base.lacks):
        return base.executable
    if not request.requirements and (base.executable.parents[1] / "pyvenv.cfg").is_file():
        raise InputError(
            f"{base.executable.parents[1]} has no {' and no '.join(base.lacks)}, and is never changed here. "
            "Install NumPy and SciPy in it, or give a requirement in its place."
        )
    root = cache_folder().absolute() / "environments"
    request = _with_files_at_hand(request, root)
    pins = {name: version for name in (*_BASE, *request.solvers) if (version := _host_version(name))}
    folder = root / _key(request, base, pins)
    python, mark = folder / "bin" / "python", folder / "complete"
    with _locked(folder) as lock:
        if not (mark.exists() and python.exists()):
            announce(f"Building an environment with {', '.join(request.requirements) or base.executable}")
            try:
                _build(folder, base, request, pins, lock)
            except BaseException:
                shutil.rmtree(folder, ignore_errors=True)
                raise
            prune((other for other in root.glob("*/complete") if other != mark), _UNUSED_DAYS)
        mark.touch()
    return python


def uv_program() -> str:
    try:
        import uv

        return str(uv.find_uv_bin())
    except (ImportError, FileNotFoundError):
        if found := shutil.which("uv"):
            return found
    raise InputError("building an environment needs uv: pip install uv")


def _uv(*arguments: object, folder: Path | None = None, locks: Sequence[int] = ()) -> str:
    """The last line that uv printed."""
    # These would have uv install into, or follow the pins of, another environment.
    unwanted = ("VIRTUAL_ENV", "UV_SYSTEM_PYTHON", "UV_PYTHON", "UV_CONSTRAINT")
    variables = {name: value for name, value in os.environ.items() if name not in unwanted}
    variables["GIT_OPTIONAL_LOCKS"] = "0"  # A build that asks git for its version leaves the index alone.
    status, printed = run_supervised([uv_program(), "--color", "never", *arguments], folder, variables, locks)
    if status:
        lines = (line.strip(" ×├╰│─▶") for line in printed.splitlines() if not line.startswith("Using "))
        raise InputError(f"uv failed: {' '.join(' '.join(lines).split())[-700:]}")
    return printed.strip().rpartition("\n")[2]


def _find_python(python: str | None) -> Path:
    if python is None or os.path.isabs(python):
        return Path(python or sys.executable)
    with contextlib.suppress(InputError):
        return Path(_uv("python", "find", "--no-project", python))
    if found := shutil.which(python):
        return Path(found)
    raise InputError(f"{python} is not on PATH: give its whole path, or install it with `uv python install`")


def _host_version(name: str) -> str | None:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return None


def _with_files_at_hand(request: EnvironmentRequest, root: Path) -> EnvironmentRequest:
    """On a host that lacks the user's files, write them into the cache, in their places relative to each other."""
    if all(path.is_file() and path.read_bytes() == content for path, content in request.files.items()):
        return request
    copies = root / f"files-{hashlib.sha256(b''.join(request.files.values())).hexdigest()[:16]}"
    moved = {str(path): copies / path.relative_to(path.anchor) for path in request.files}
    with _locked(copies):
        for path, content in request.files.items():
            if not moved[str(path)].exists():
                moved[str(path)].parent.mkdir(parents=True, exist_ok=True)
                moved[str(path)].write_bytes(content)
    return replace(request, requirements=tuple(str(moved.get(one, one)) for one in request.requirements))


def _key(request: EnvironmentRequest, base: Interpreter, pins: dict[str, str]) -> str:
    facts = (base.executable.resolve(), base.version, sys.prefix, request.requirements, pins)
    digest = hashlib.sha256(repr(facts).encode())
    for path in local_paths(request.requirements):
        for file in _sources(path):
            digest.update(os.fsencode(file) + hashlib.sha256(file.read_bytes()).digest())
    return digest.hexdigest()[:20]


def _sources(path: Path) -> list[Path]:
    """A project within a larger repository, such as a solver's Python bindings, compiles that one's sources too."""
    if not path.is_dir():
        return [path] * path.is_file()
    files = [path / file for file in project_files(path) if not file.name.startswith(".")]
    if tracked_in(path) and not (path / ".git").exists():
        top = surroundings(path)
        files += [top / name for name in tracked_in(top) if COMPILED.fullmatch(name)]
    return [file for file in dict.fromkeys(files) if file.is_file()]


@contextlib.contextmanager
def _locked(folder: Path) -> Iterator[int]:
    import fcntl

    folder.parent.mkdir(parents=True, exist_ok=True)
    with open(f"{folder}.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield lock.fileno()


def _from_clean_copies(requirements: Sequence[str], target: Path) -> list[str]:
    """The requirements with each project's folder replaced by a copy, so that no build reads or leaves output there."""
    paths = [path for path in local_paths(requirements) if path.exists()]
    if not any(path.is_dir() for path in paths):
        return list(requirements)
    places = mirror(paths, target)
    names = "|".join(re.escape(str(path)) for path in sorted(places, reverse=True))

    def moved(text: str) -> str:
        return re.sub(rf"(?<![\w.-])({names})(?![\w.-])", lambda found: str(places[Path(found[1])]), text)

    for path, place in places.items():
        if is_requirements_file(str(path)):
            place.write_text(moved(requirements_text(path)), encoding="utf-8")
    return list(map(moved, requirements))


def _build(
    folder: Path, base: Interpreter, request: EnvironmentRequest, pins: dict[str, str], lock: int
) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    _uv("venv", "--no-project", "--python", base.executable, folder)
    requirements = _from_clean_copies(request.requirements, folder / "sources")
    python, constraints = folder / "bin" / "python", folder / "constraints.txt"
    # On the host's own Python, the host's NumPy and SciPy serve, with no download.
    same_python = base.executable.resolve() == Path(sys.executable).resolve()
    choices = [pins, {name: pins[name] for name in _BASE}, {}]
    for number, pinned in enumerate(choices):
        if pinned in choices[:number]:
            continue
        constraints.write_text("".join(f"{name}=={version}\n" for name, version in pinned.items()))
        base_packages = () if same_python and pinned else _BASE
        try:
            _install(python, requirements, [*base_packages, *request.solvers, "-c", str(constraints)], lock)
            break
        except InputError:
            if not pinned:
                raise
    built = inspect_interpreter(python)
    for name in built.lacks:
        _link_from_host(name, built.site_packages)


def _install(python: Path, requirements: Sequence[str], more: Sequence[str], lock: int) -> None:
    arguments = [
        word for one in requirements for word in (["-r", one] if is_requirements_file(one) else [one])
    ]
    for variable, flag in _PIP_FLAGS.items():
        if variable.replace("PIP", "UV") not in os.environ:
            arguments += [word for value in os.environ.get(variable, "").split() for word in (flag, value)]
    arguments += ["--no-index"] * (os.environ.get("PIP_NO_INDEX", "").lower() in ("1", "true", "yes"))
    # Relative paths in a requirements file are taken from where it lies.
    folder = next((Path(one).parent for one in requirements if is_requirements_file(one)), None)
    _uv("pip", "install", "--python", python, *arguments, *more, folder=folder, locks=[lock])


def _link_from_host(name: str, site_packages: Path) -> None:
    distribution = metadata.distribution(name)
    for top in {name, *(file.parts[0] for file in distribution.files or ())} - {"..", "__pycache__"}:
        (site_packages / top).symlink_to(Path(str(distribution.locate_file(top))))
