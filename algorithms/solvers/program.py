"""A solver that is an outside program. Its file is written before the clock starts, and read after it stops."""

import functools
import re
import shutil
import subprocess
import tempfile
import weakref
from abc import abstractmethod
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from ...problems.solution import Solution, Status
from ..forms import ConicForm, Model
from ..outside.mps import write_mps
from ..outside.process import find_program, solve_by_program
from .solver import Solver

#: Searches look at the clock only now and then. They get this long after the limit to hand in what they have.
SEARCH_GRACE_SECONDS = 15.0

_Data = TypeVar("_Data", bound=Model | ConicForm)


class ProgramSolver(Solver[_Data]):
    """The keys of `statuses` are patterns. The first that the log holds tells how the program ended."""

    #: The command, how to install it, and the arguments with which it prints its version and ends.
    program: ClassVar[str]
    install: ClassVar[str]
    version_arguments: ClassVar[tuple[str, ...]] = ("--version",)
    exit_codes: ClassVar[tuple[int, ...]] = (0,)
    suffix: ClassVar[str] = ".mps"

    @classmethod
    def version(cls) -> str | None:
        path = shutil.which(cls.program)
        return path and _version_printed_by(path, cls.version_arguments)

    @classmethod
    def install_hint(cls) -> str:
        return cls.install

    @abstractmethod
    def _arguments(self, problem: str, answer: str) -> list[str]:
        """What follows the command, given the paths of the problem and of the solution."""

    @abstractmethod
    def _read(self, status: Status, answer: Path) -> Solution:
        """The result of a program that ended normally. What it printed is in `self.log`."""

    def _write(self, path: Path) -> None:
        model = self.model
        assert isinstance(model, Model)
        write_mps(model, path, False if model.integer is None else model.integer, sos=model.sos)

    def _convert(self) -> None:
        path = find_program(self.program, f"Install it with: {self.install}")
        if not hasattr(self, "folder"):
            self.folder = Path(tempfile.mkdtemp(prefix="rhotau-"))
            weakref.finalize(self, shutil.rmtree, self.folder, ignore_errors=True)
        problem, self._answer_file = self.folder / f"problem{self.suffix}", self.folder / "solution"
        self._answer_file.unlink(missing_ok=True)
        self._write(problem)
        self._command = [str(Path(path).absolute()), *self._arguments(str(problem), str(self._answer_file))]

    def _run(self) -> None:
        limit = self.request.time_limit + (SEARCH_GRACE_SECONDS - 1) * self.request.is_search
        # In a folder of its own, no stray file of options reaches it.
        log, folder = self.folder / "log", self.folder
        self._ran = solve_by_program(self._command, Solution, limit, log, self.exit_codes, folder)
        vars(self).pop("log", None)

    @functools.cached_property
    def log(self) -> str:
        return (self.folder / "log").read_text(errors="replace")

    @property
    def word(self) -> Any:
        return next((words for words in self.statuses if re.search(words, self.log, re.MULTILINE)), None)

    def _answer(self, status: Status) -> Solution:
        ran = self._ran
        if ran.status is not Status.SOLVED:
            return replace(ran, message=f"{ran.message}: {last_lines(self.log)}" if ran.message else "")
        found = self._read(status, self._answer_file)
        return replace(found, counts={**found.counts, **ran.counts})


@functools.cache
def _version_printed_by(path: str, arguments: tuple[str, ...]) -> str:
    found = re.search(r"\d+(\.\d+)+", _output_of(path, *arguments))
    return found[0] if found else "unknown"


def _output_of(*command: str) -> str:
    try:
        return subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, timeout=10
        ).stdout.decode(errors="replace")
    except (OSError, subprocess.TimeoutExpired):
        return ""


@functools.cache
def coin_parameters(name: str) -> dict[str, type]:
    """The type of each parameter that `cbc` or `clp` lists as `ratio(Gap)`: short and whole, also in lower case."""
    if not (program := shutil.which(name)):
        raise ImportError(name)
    listing = _output_of(program, "-allCommands", "all", "?")
    groups = re.findall(r"(?m)^(?!Actions)(.*) parameters:\n((?: .*\n)+)", listing)
    if not groups:
        raise ImportError(f"this version of {name} lists its parameters in another way")
    return {
        spelling: float if "double" in heading.lower() else int if "int" in heading.lower() else str
        for heading, words in groups
        for short, rest in re.findall(r"(\w+)(?:\(+(\w+)\)+)?", words)
        for spelling in (short, short + rest, short.lower(), (short + rest).lower())
    }


def coin_flags(settings: dict[str, Any]) -> list[str]:
    return [word for name, value in settings.items() for word in (f"-{name}", str(value))]


def last_match(pattern: str, log: str) -> str | None:
    """The group of the pattern's last match."""
    found: list[str] = re.findall(pattern, log, re.MULTILINE)
    return found[-1] if found else None


def last_lines(log: str) -> str:
    return " ".join(" ".join(log.splitlines()[-2:]).split())[-200:]
