"""Notice what is the machine's doing and not a solver's: other work on its processors, and a full disk."""

import errno
import os
import shutil
from pathlib import Path

import numpy as np
import psutil

from ...problems.arrays import Floats
from ...problems.errors import InputError
from ...problems.solution import Status
from ..protocol import STANDING, Outcome

#: A sample is disturbed if it waited for a processor for more than this share of its time.
_BUSY_SHARE = 0.2
#: A disturbed sample is taken again up to this many times, and a time-out once.
_RETAKES = 2
#: After so many retakes in a row that were disturbed too, the machine is taken to stay busy, and none follows
#: until as many samples in a row are undisturbed.
_PATIENCE = 6
#: Processor time is counted in hundredths of a second, so a shorter spell may show no idle time by chance.
_LEAST_WATCHED = 0.1
_NEARLY_FULL = 2**20


def busy_share() -> float:
    """The share of its time that a sample may wait, which `RHOTAU_BUSY_SHARE` can set."""
    text = os.environ.get("RHOTAU_BUSY_SHARE") or str(_BUSY_SHARE)
    try:
        return float(text)
    except ValueError:
        raise InputError(f"RHOTAU_BUSY_SHARE must be a number such as 0.2, not {text!r}") from None


class Disturbances:
    """Decides which disturbed samples are taken again."""

    def __init__(self) -> None:
        self._share, self._patience, self._calm = busy_share(), _PATIENCE, 0

    def is_disturbed(self, outcome: Outcome) -> bool:
        """Only a time can be spoilt: a wrong answer is wrong on any machine."""
        is_timed = outcome.status in STANDING or outcome.status == Status.TIME_LIMIT
        return is_timed and min(outcome.waited, 1.0) > self._share

    def should_retake(self, outcome: Outcome, retakes: int) -> bool:
        """`retakes` counts those that the sample has had."""
        if not self.is_disturbed(outcome):
            self._calm += 1
            if self._calm >= _PATIENCE or (retakes and self._patience > 0):
                self._patience = _PATIENCE
            return False
        self._calm, self._patience = 0, self._patience - bool(retakes)
        return self._patience > 0 and retakes < (1 if outcome.status == Status.TIME_LIMIT else _RETAKES)


class IdleTime:
    """Watches the processors that this process may use, of which a run needs `needed`.

    A scheduler favours a worker that has just slept, so short solves may hardly wait on a machine that is full.
    """

    def __init__(self, needed: int) -> None:
        self._needed, self._before = needed, self._read()

    def was_none(self) -> bool:
        """Whether other work has since taken all the time of the processors that the run leaves over."""
        if (now := self._read()).shape != self._before.shape:
            return False
        idle, total = (now - self._before).T
        is_watched = len(idle) > self._needed and total.min() >= _LEAST_WATCHED and busy_share() < 1
        return bool(is_watched and not idle.any())

    @staticmethod
    def _read() -> Floats:
        times = psutil.cpu_times(percpu=True)
        usable = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else range(len(times))
        own = (one for core, one in enumerate(times) if core in usable)
        return np.array([(one.idle + getattr(one, "iowait", 0.0), sum(one)) for one in own]).reshape(-1, 2)


def full_disk(message: str, folder: Path) -> str:
    """The cause of a failure with this message, if it is that the temporary `folder` is full."""
    refused = any(os.strerror(code) in message for code in (errno.ENOSPC, errno.EDQUOT))
    if refused or (folder.exists() and shutil.disk_usage(folder).free < _NEARLY_FULL):
        return f"a disk or the temporary folder {folder.parent} is full ({message})"
    return ""
