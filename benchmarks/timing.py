"""Side-by-side timing for the benchmarks."""

import gc
import random
import statistics
import time
from collections.abc import Callable, Mapping

from threadpoolctl import threadpool_limits


def side_by_side(contenders: Mapping[str, Callable[[], object]], rounds: int = 7) -> dict[str, float]:
    """Median seconds of each contender on one thread, taking turns in shuffled order after one warm-up."""
    names = list(contenders)
    times: dict[str, list[float]] = {name: [] for name in names}
    shuffler = random.Random(0)
    with threadpool_limits(1):
        for name in names:
            contenders[name]()
        gc.collect()
        for _ in range(rounds):
            shuffler.shuffle(names)
            for name in names:
                start = time.perf_counter()
                contenders[name]()
                times[name].append(time.perf_counter() - start)
    return {name: statistics.median(samples) for name, samples in times.items()}


def report(what: str, value: float, *, at_most: float | None = None, at_least: float | None = None) -> bool:
    """Print a figure beside its target, and return whether the target is met."""
    met = (at_most is None or value <= at_most) and (at_least is None or value >= at_least)
    target = f"≤ {at_most:g}" if at_most is not None else f"≥ {at_least:g}" if at_least is not None else ""
    outcome = f"  target {target}: {'met' if met else 'MISSED'}" if target else ""
    print(f"{what:<70}{value:>10.3g}{outcome}", flush=True)
    return met
