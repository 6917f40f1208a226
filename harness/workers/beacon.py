"""Shared memory through which a worker shows what it is doing and by when it must be done.

A message would wake the harness just as the clock starts; a store to memory disturbs nothing.
"""

import math
import mmap
import os
import tempfile
import time
from enum import IntEnum

_SIZE = 24
_PHASE, _DEADLINE, _RESIDENT = range(3)

#: Seconds allowed for each step that is not a solve, so that nothing can hang for ever.
CHORE_LIMIT = 1800.0


class Phase(IntEnum):
    PREPARING = 0
    IMPORTING = 1
    COMPILING = 2
    SOLVING = 3
    CHECKING = 4


def shared_file() -> int:
    if hasattr(os, "memfd_create"):
        descriptor = os.memfd_create("beacon")
    else:
        descriptor, path = tempfile.mkstemp()
        os.unlink(path)
    os.ftruncate(descriptor, _SIZE)
    return descriptor


class Beacon:
    def __init__(self, descriptor: int) -> None:
        self._slots = memoryview(mmap.mmap(descriptor, _SIZE)).cast("d")

    def show(self, phase: Phase, seconds: float = CHORE_LIMIT) -> None:
        # The harness may read between any two of these stores.
        self._slots[_DEADLINE] = math.inf
        self._slots[_PHASE] = float(phase)
        self._slots[_DEADLINE] = time.monotonic() + seconds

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
