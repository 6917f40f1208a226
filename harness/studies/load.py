"""Notice whether the machine did other work while a run was timed."""

import contextlib
import json
import resource
import time
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
import psutil

from ...reports.render.files import write_text

_RECORD = "load.json"
#: Other work may use this many cores, or this share of a large machine's.
_SPARE_CORES, _SPARE_SHARE = 0.25, 0.05
#: Wall time over CPU time, above which the solves waited for a core.
_MOST_WAITING = 1.1


@contextlib.contextmanager
def watching_load(folder: Path) -> Iterator[None]:
    """Note in the run's folder how many cores other processes kept busy.

    A resumed run keeps the worst of its sittings, and one that was already complete keeps its record.
    """
    record = _read(folder)
    start, others_before, finished = time.monotonic(), _others_cpu_time(), False
    try:
        yield
        finished = True
    finally:
        if folder.is_dir() and not record.get("finished"):
            cores = (_others_cpu_time() - others_before) / (time.monotonic() - start)
            record = {"other_cores": max(cores, record.get("other_cores", 0.0)), "finished": finished}
            write_text(folder / _RECORD, json.dumps(record) + "\n")


def disturbance(folder: Path, samples: pd.DataFrame) -> str:
    """Say how the machine was busy during the run in `folder`, or return "" if it was idle."""
    cores = _read(folder).get("other_cores", 0.0)
    if cores > max(_SPARE_CORES, _SPARE_SHARE * (psutil.cpu_count() or 1)):
        return f"The machine was busy: other work used {cores:.1f} cores while this was timed."
    wall, cpu = ((samples[clock] * samples["batch"]).sum() for clock in ("time", "cpu_time"))
    if wall > _MOST_WAITING * cpu > 0:
        return f"The machine was busy: the solves took {wall / cpu:.1f} times their CPU time."
    return ""


def _read(folder: Path) -> dict[str, float]:
    try:
        return dict(json.loads((folder / _RECORD).read_text()))
    except (OSError, ValueError, TypeError):
        return {}


def _others_cpu_time() -> float:
    """The machine's CPU seconds, less those of this process and of the workers that it has ended."""
    times = psutil.cpu_times()._asdict()
    busy = sum(times.get(kind, 0.0) for kind in ("user", "nice", "system", "irq", "softirq", "steal"))
    own = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return float(busy - sum(usage.ru_utime + usage.ru_stime for usage in own))
