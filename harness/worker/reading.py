"""Read each of a user's problem files once in a run, whichever workers, seeds and tolerances need it."""

import contextlib
import hashlib
import os
import pickle
from pathlib import Path

from ...problems.problem import Problem
from ...problems.suite import Suite
from .packing import pack, unpack

#: The bytes of problems that are kept. The temporary folder may lie in memory.
_MOST_KEPT = 2**30
#: Where the workers of one environment keep what they have read. Outside a worker there is none.
folder: Path | None = None


def read_problem(suite: Suite, file: Path, read: Problem | None = None) -> Problem:
    """The suite's problem in `file`. A caller that has already `read` it gives it, to be kept."""
    assert suite.from_file is not None
    if folder is None or not file.is_file():
        return read or suite.from_file(file)
    stat = file.stat()
    key = f"{suite.name}\0{file}\0{stat.st_size}\0{stat.st_ctime_ns}".encode(errors="replace")
    kept = folder / hashlib.sha256(key).hexdigest()
    with contextlib.suppress(Exception), kept.open("rb") as stream:
        problem: Problem = unpack(pickle.load(stream))
        return problem
    problem = read or suite.from_file(file)
    # A problem that holds code, or finds no room, is simply read again.
    with contextlib.suppress(Exception):
        packed = pack(problem, plain_only=True)
        folder.mkdir(exist_ok=True)
        size = sum(memoryview(buffer).nbytes for buffer in packed.buffers)
        if size + sum(entry.stat().st_size for entry in os.scandir(folder)) <= _MOST_KEPT:
            with kept.open("wb") as stream:
                pickle.dump(packed, stream, protocol=5)
    return problem
