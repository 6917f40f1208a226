"""All that crosses between the parent process and a worker.

The parent sends a method of the worker's state with its arguments, and the worker replies with the values here.
"""

import math
import mmap
import os
import tempfile
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from pathlib import Path
from pickle import PickleBuffer
from typing import Any, NamedTuple

from ..problems.check.criteria import STRICT
from ..problems.solution import Status
from ..results.store.writer import Sample

#: A file, or the module that an installed package names in its entry point.
Plugin = Path | str

SUCCESSES = frozenset({Status.SOLVED, Status.INFEASIBLE, Status.UNBOUNDED})
#: An answer with one of these statuses stands, so that it is timed again and held to the limits.
STANDING = SUCCESSES | {Status.FEASIBLE}

#: However short the time limit, an import gets this many seconds.
_SHORTEST_IMPORT_LIMIT = 15.0
_LARGEST_BATCH = 32
#: The audit of one problem may take this many time limits, but gets no less and no more than these seconds.
_AUDIT_LIMITS, _AUDIT_SECONDS = 2.0, (10.0, 1200.0)


def batch_lasting(seconds: float, one_solve: float) -> int:
    """How many solves a sample needs to last `seconds`."""
    return min(math.ceil(seconds / max(one_solve, 1e-9)), _LARGEST_BATCH)


def import_limit(time_limit: float) -> float:
    return max(time_limit, _SHORTEST_IMPORT_LIMIT)


@dataclass(frozen=True)
class ProblemSpec:
    """A problem in a plan: one of the suite's instances, or a user's `file` with the hash of its content."""

    name: str
    family: str
    parameters: Mapping[str, float | str] = field(default_factory=dict)
    data: tuple[str, ...] = ()
    file: Path | None = None
    content: str = ""


@dataclass(frozen=True)
class Rules:
    """What holds for the cells of one problem under one solver seed and one tolerance."""

    suite: str
    scale: str
    seed: int
    tolerance: float
    time_limit: float
    memory_limit: int | None
    repeats: int
    threads: int
    histories: bool
    #: Counts the solver seeds from 0. `seed` is that of the instances.
    seed_index: int = 0
    #: The criterion by which answers are checked.
    criterion: str = STRICT
    keep_solutions: bool = False
    #: Whether solvers get their declared margins, as they do when a run is ranked by the strict check.
    with_margins: bool = True

    @property
    def audit_limit(self) -> float:
        return min(max(_AUDIT_LIMITS * self.time_limit, _AUDIT_SECONDS[0]), _AUDIT_SECONDS[1])

    @property
    def solver_seed(self) -> int:
        return self.seed + self.seed_index

    @property
    def import_limit(self) -> float:
        return import_limit(self.time_limit)


class Survey(NamedTuple):
    """What the plugins of one environment define, as far as one suite is concerned."""

    #: The suite's plugin, and those that define nothing. Every worker loads them.
    common: tuple[Plugin, ...]
    #: The plugin of each of the user's algorithms, or None if it was defined in the parent process.
    algorithms: Mapping[str, Plugin | None]
    #: The built-in algorithms that need a process of their own.
    isolated: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Packed:
    """A pickled problem or answer. The memory of its arrays is kept apart, so that it is not copied."""

    data: bytes
    buffers: Sequence[Any]

    def __reduce__(self) -> tuple[Any, ...]:
        return Packed, (self.data, [PickleBuffer(buffer) for buffer in self.buffers])


class Judging(IntEnum):
    """Where a worker's answers are checked."""

    HERE = 0
    ELSEWHERE = 1
    #: The worker has the judge's own code, and so may check an answer that cannot be pickled.
    ELSEWHERE_IF_POSSIBLE = 2


class FirstSolve(NamedTuple):
    """An algorithm's first solve of a problem, which no cache can have served. Compiling and importing are taken off.

    It is `cold` if it did either, or was the first in its process. `system_time` went mostly to getting memory.
    """

    time: float
    cpu_time: float
    iterations: int | None
    cold: bool
    system_time: float
    blocked: bool


@dataclass(frozen=True)
class Outcome:
    """A verdict in plain values. That on a sample covers all its answers, and comes with its measurements."""

    status: str
    message: str = ""
    sample: Sample | None = None
    peak_memory: int | None = None
    iterations: int | None = None
    objective: float | None = None
    residual: float | None = None
    counts: Mapping[str, float] = field(default_factory=dict)
    history: Sequence[tuple[float, float]] = ()
    first: FirstSolve | None = None
    #: Whether the timed solves ever slept or waited. If not, only other work can part their wall and CPU time.
    blocked: bool = True
    #: The status that the algorithm gave its answer.
    claimed: str = ""
    #: The measures of the named criteria.
    criteria: Mapping[str, float] = field(default_factory=dict)
    #: The solver's own version and options.
    provenance: Mapping[str, Any] | None = None
    #: The answer's arrays as a `.npz` file, if the run keeps solutions.
    solution: bytes = b""
    #: The share of the sample's time in which other work kept it from a processor.
    waited: float = 0.0
    #: What went wrong outside the algorithm, if that is why it failed.
    outside_fault: str = ""

    @property
    def succeeded(self) -> bool:
        return self.status in SUCCESSES


class Answer(NamedTuple):
    """`content` is the claim, or the verdict on it, or None if one with this `digest` was handed in before."""

    digest: int | None
    content: Packed | Outcome | None


@dataclass(frozen=True)
class Usage:
    """What a worker's code has loaded and started. `versions` are those of Python and of the loaded packages."""

    modules: Mapping[str, Path] = field(default_factory=dict)
    libraries: frozenset[Path] = frozenset()
    programs: frozenset[Path] = frozenset()
    versions: Mapping[str, str] = field(default_factory=dict)
    #: The calendar time of the first solve.
    since: float = math.inf

    def __or__(self, other: "Usage") -> "Usage":
        return Usage(
            {**self.modules, **other.modules},
            self.libraries | other.libraries,
            self.programs | other.programs,
            {**self.versions, **other.versions},
            min(self.since, other.since),
        )


class Report(NamedTuple):
    """A worker's account of one sample."""

    #: What kept the algorithm from answering.
    failure: Outcome | None
    answers: Sequence[Answer] = ()
    #: The answers of the solves that came before the timed ones, such as warm-ups.
    earlier: Sequence[Answer] = ()
    sample: Sample | None = None
    peak_memory: int | None = None
    first: FirstSolve | None = None
    #: Those of the algorithm's counts that are times.
    timings: Mapping[str, float] = {}
    blocked: bool = True
    #: The worker is no longer fit to time anything.
    spoiled: bool = False
    #: Given only when it has grown.
    usage: Usage | None = None
    provenance: Mapping[str, Any] | None = None
    waited: float = 0.0


#: The bytes of the numbers in shared memory, and of those and the text after them.
_NUMBERS, _SIZE = 40, 256
_PHASE, _DEADLINE, _RESIDENT, _RESUMED, _LOADING = range(5)

#: Seconds allowed for each step that is not a solve, so that nothing can hang for ever.
CHORE_LIMIT = 1800.0


class Phase(IntEnum):
    PREPARING = 0
    IMPORTING = 1
    COMPILING = 2
    SOLVING = 3
    CHECKING = 4
    #: In an algorithm's `prepare` or `finish`.
    CONVERTING = 5


class Fault(Exception):
    """A call to a worker did not return."""

    def __init__(
        self, status: Status, message: str, phase: Phase = Phase.PREPARING, killed: bool = False
    ) -> None:
        super().__init__(message)
        #: Whether the process was ended by a signal that only someone else sends, or lost its supervisor.
        self.killed = killed
        self.status, self.message, self.phase = status, message, phase


def shared_file() -> int:
    if hasattr(os, "memfd_create"):
        descriptor = os.memfd_create("rhotau")
    else:
        descriptor, path = tempfile.mkstemp()
        os.unlink(path)
    os.ftruncate(descriptor, _SIZE)
    return descriptor


class SharedPhase:
    """Shared memory through which a worker shows what it is doing and by when it must be done.

    A message would wake the parent just as the clock starts; a store to memory disturbs nothing.
    """

    def __init__(self, descriptor: int) -> None:
        memory = memoryview(mmap.mmap(descriptor, _SIZE))
        self._slots, self._text = memory[:_NUMBERS].cast("d"), memory[_NUMBERS:]

    def announce(self, text: str) -> None:
        """Say what is taking long, or with "" that it has ended."""
        self._text[:] = text.encode()[: len(self._text)].ljust(len(self._text), b"\0")

    @property
    def announcement(self) -> str:
        return bytes(self._text).rstrip(b"\0").decode(errors="replace")

    def show(self, phase: Phase, seconds: float = CHORE_LIMIT) -> None:
        # The harness may read between any two of these stores.
        self._slots[_DEADLINE] = math.inf
        self._slots[_PHASE] = float(phase)
        self._slots[_DEADLINE] = time.monotonic() + seconds

    def note_loading(self, seconds: float) -> None:
        self._slots[_LOADING] += seconds

    @property
    def loading(self) -> float:
        """The seconds that the worker has spent importing and compiling."""
        return self._slots[_LOADING]

    def note_resumed(self) -> None:
        self._slots[_RESUMED] = 1.0

    def was_resumed(self) -> bool:
        """Whether the worker was stopped and continued since this was last asked."""
        resumed, self._slots[_RESUMED] = self._slots[_RESUMED], 0.0
        return bool(resumed)

    @property
    def phase(self) -> Phase:
        return Phase(int(self._slots[_PHASE]))

    @property
    def seconds_left(self) -> float:
        now = time.monotonic()
        return self._slots[_DEADLINE] - now

    @property
    def resident(self) -> int:
        """The worker's memory in bytes as the solve began."""
        return int(self._slots[_RESIDENT])

    @resident.setter
    def resident(self, size: int) -> None:
        self._slots[_RESIDENT] = float(size)
