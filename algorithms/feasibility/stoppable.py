"""Run methods in threads. A thread cannot be killed, so this is for methods that watch `stop_flag`."""

import concurrent.futures
from collections.abc import Callable, Generator, Sequence
from contextvars import ContextVar
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Flag = NDArray[np.bool_]
_Answer = TypeVar("_Answer")

#: The names of the methods that keep to their time limit, and return soon after their flag is raised.
STOPPABLE: set[str] = set()

_flag: ContextVar[Flag] = ContextVar("flag")


def stop_flag() -> Flag:
    """An array, so that compiled code can watch it. Its one entry turns true when this thread should stop."""
    return _flag.get(np.zeros(1, np.bool_))


def in_threads(
    tasks: Sequence[Callable[[], _Answer]], at_once: int
) -> Generator[tuple[int, _Answer], None, None]:
    """Yield each task's position and answer as it ends. Closing the generator stops the others."""
    flag = np.zeros(1, np.bool_)
    pool = concurrent.futures.ThreadPoolExecutor(at_once, initializer=_flag.set, initargs=(flag,))
    try:
        positions = {pool.submit(task): position for position, task in enumerate(tasks)}
        for future in concurrent.futures.as_completed(positions):
            yield positions[future], future.result()
    finally:
        flag[0] = True
        pool.shutdown(cancel_futures=True)
