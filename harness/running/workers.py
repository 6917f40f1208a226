"""What a worker is started with, and a worker whose process is started again whenever it is lost."""

import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib import util
from pathlib import Path
from typing import Any, Concatenate, ParamSpec, TypeVar

from ..planning.environments import EnvironmentRequest
from ..planning.interpreters import inspect_interpreter
from ..protocol import Fault, Plugin
from ..worker.state import WorkerState
from .capacity import available_memory
from .output import CappedOutput
from .process import WorkerProcess

_Arguments = ParamSpec("_Arguments")
_Reply = TypeVar("_Reply")

_THREAD_VARIABLES = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA", "NUMEXPR", "RAYON")
_DEFAULT_MEMORY_SHARE = 0.8
#: Left alone, glibc returns freed memory after every solve in some processes and never in others, by chance of
#: layout, and dask has it return nearly all. The page faults that follow moved the time of identical code by 30%.
ALLOCATOR = {"MALLOC_TRIM_THRESHOLD_": str(2**30), "MALLOC_MMAP_THRESHOLD_": str(2**25)}
_ALLOCATOR_PREFIXES = ("MALLOC_", "Malloc", "PYTHONMALLOC", "PYTHONTRACEMALLOC", "NUMPY_MADVISE_HUGEPAGE")
#: A worker needs these, and each works under any Python 3, so an environment that lacks one gets the host's.
_SPARE_PACKAGES = ("lazy_loader", "platformdirs", "psutil")


def installed_homes() -> dict[str, Path]:
    root = Path(__file__).resolve().parents[2]
    return {name: root / name for name in ("problems", "algorithms", "harness", "results", "reports")}


@dataclass(frozen=True)
class WorkerSettings:
    """An environment, and what its workers load.

    homes        The folder of each of rhotau's packages.
    from_source  Folders whose code is never read from byte code.
    environment  Environment variables, laid over this process's.
    python       The interpreter, if it is not this process's.
    same_python  Whether it is the same minor version of Python, so that byte code carries over.
    named        Whether the user named the environment. Its packages then go before a plugin's neighbours.
    requests     The further environments that contestants may name. Each is built where it is first used.
    foreground   Whether workers have this process's standard input and output.
    """

    plugins: tuple[Plugin, ...] = ()
    definitions: bytes | None = None
    import_limit: float = 60.0
    threads: int = 1
    jobs: int = 1
    homes: Mapping[str, Path] = field(default_factory=installed_homes)
    search_path: tuple[str, ...] = ()
    from_source: tuple[Path, ...] = ()
    folder: Path | None = None
    environment: Mapping[str, str] = field(default_factory=dict)
    python: Path | None = None
    same_python: bool = True
    named: bool = False
    requests: Mapping[str, EnvironmentRequest] = field(default_factory=dict)
    foreground: bool = False


def in_environment(settings: WorkerSettings, python: Path) -> WorkerSettings:
    """The same plugin files under another interpreter, with its own packages and its programs first on PATH."""
    interpreter = inspect_interpreter(python)
    path = settings.environment.get("PATH", os.environ.get("PATH", os.defpath))
    same_python = interpreter.version[:2] == sys.version_info[:2]
    own_prefixes = (sys.prefix, sys.base_prefix)
    return replace(
        settings,
        python=python,
        plugins=(*interpreter.plugins, *(plugin for plugin in settings.plugins if isinstance(plugin, Path))),
        same_python=same_python,
        named=True,
        definitions=settings.definitions if same_python else None,
        search_path=tuple(
            entry
            for entry in settings.search_path
            if not (
                entry.endswith("-packages") or entry.startswith(tuple(f"{own}/lib" for own in own_prefixes))
            )
        ),
        environment={**settings.environment, "PATH": f"{python.parent}{os.pathsep}{path}"},
    )


class Cancelled(Exception):
    """The worker was interrupted from another thread."""


class ImportFault(Fault):
    def __init__(self, plugin: Plugin, fault: Fault) -> None:
        super().__init__(fault.status, f"{getattr(plugin, 'name', plugin)} failed {fault}", fault.phase)
        self.plugin, self.fault = plugin, fault


class Worker:
    """It loads `plugins`, of which only `own` may change the settings of the process, such as NumPy's.

    Its files go under `scratch`. `surveyed` says that another worker has loaded the same plugins before.
    """

    def __init__(
        self,
        settings: WorkerSettings,
        scratch: Path,
        plugins: Sequence[Plugin],
        own: Plugin | None = None,
        surveyed: bool = True,
    ) -> None:
        self.settings, self.plugins = settings, tuple(plugins)
        self._scratch, self._own, self._surveyed = scratch, own, surveyed
        #: Receives what the worker prints.
        self.output = CappedOutput()
        self.memory_limit: int | None = None
        #: What the present process was last given to hold.
        self.holds: object = None
        #: The name of the problem that it works on.
        self.subject = ""
        self.process: WorkerProcess | None = None
        self._temporary = ""
        self._cancelled = False

    def stop(self) -> None:
        """End the process. The next call gets a fresh one."""
        self.holds = None
        if self.process:
            self.process.close()
            shutil.rmtree(self._temporary, ignore_errors=True)

    def cancel(self) -> None:
        self._cancelled = True
        if self.process:
            self.process.interrupt()

    def start(self) -> WorkerProcess:
        """Raises ImportFault if a plugin cannot be imported, and Fault if nothing can."""
        if not (self.process and self.process.alive):
            self.stop()
            self.process, settings = self._spawn(), self.settings
            self._send(
                WorkerState.set_up,
                settings.search_path,
                settings.definitions,
                settings.plugins,
                self._surveyed,
                self._scratch,
            )
            for plugin in self.plugins:
                try:
                    self._send(WorkerState.import_plugin, plugin, settings.import_limit, plugin == self._own)
                except Fault as fault:
                    raise ImportFault(plugin, fault) from None
        return self.process

    def call(
        self,
        method: Callable[Concatenate[WorkerState, _Arguments], _Reply],
        *arguments: _Arguments.args,
        **_: _Arguments.kwargs,
    ) -> _Reply:
        self.start()
        reply: _Reply = self._send(method, *arguments)
        return reply

    def _send(self, method: Callable[..., Any], *arguments: Any) -> Any:
        assert self.process is not None
        limit = self.memory_limit or int(_DEFAULT_MEMORY_SHARE * available_memory() / self.settings.jobs)
        self.process.subject = self.subject
        try:
            if not self._cancelled:
                return self.process.call(method, arguments, limit, self.output)
        except Fault:
            self.stop()
            if not self._cancelled:
                raise
        raise Cancelled

    def _spawn(self) -> WorkerProcess:
        settings = self.settings
        plugin_folders = [plugin.parent for plugin in settings.plugins if isinstance(plugin, Path)]
        homes = {f"rhotau.{name}": str(home) for name, home in settings.homes.items()}
        layout = {
            # One version of cloudpickle cannot be relied on to read another's pickles.
            "homes": homes | {"cloudpickle": _folder_of("cloudpickle")},
            "spares": {name: _folder_of(name) for name in _SPARE_PACKAGES},
            "from_source": [str(folder) for folder in (*settings.from_source, *plugin_folders)],
            "kept": str(self._scratch),
            "installed_first": settings.named,
        }
        self._temporary = tempfile.mkdtemp(prefix="", dir=self._scratch)
        variables = {
            **_without_allocator_settings(os.environ),
            **ALLOCATOR,
            **{f"{library}_NUM_THREADS": str(settings.threads) for library in _THREAD_VARIABLES},
            "VECLIB_MAXIMUM_THREADS": str(settings.threads),
            # Numba's own cache misses an edit to a helper in another file, so a plugin's starts empty.
            "NUMBA_CACHE_DIR": str(self._scratch / "numba"),
            "TMPDIR": self._temporary,
            "PYTHONUNBUFFERED": "1",
            **settings.environment,
        }
        python = settings.python or Path(sys.executable)
        return WorkerProcess(python, layout, variables, settings.folder, settings.foreground)


def _folder_of(package: str) -> str:
    spec = util.find_spec(package)
    assert spec and spec.origin
    return os.path.dirname(spec.origin)


def _without_allocator_settings(variables: Mapping[str, str]) -> dict[str, str]:
    kept = {name: value for name, value in variables.items() if not name.startswith(_ALLOCATOR_PREFIXES)}
    tunables = [part for part in kept.pop("GLIBC_TUNABLES", "").split(":") if part and ".malloc." not in part]
    return kept | ({"GLIBC_TUNABLES": ":".join(tunables)} if tunables else {})
