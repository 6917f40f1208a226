"""A race of several methods and starts on several cores, which Brion (2018, section 6.1) only simulates."""

import functools
import math
import os
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np

from ...problems.errors import InputError
from ...problems.feasibility.system import LinearSystem
from ...problems.judge import judge
from ...problems.solution import Solution, Status
from ..options import name_in, parse_options
from ..registry import Algorithm, Unsupported, algorithm, find_algorithm
from ..solving import Result, as_claim, bind, solve
from .forking import in_processes
from .start import Start
from .stoppable import STOPPABLE, in_threads

TABLE_9_1 = "cc-tuned-plain+cc-tuned-level+cc-tuned-tuda+cc-tuned-gda"
MAX_ENTRANTS = 10_000

# Entrants that watch the clock get this long after the limit to hand in their best point.
_GRACE_SECONDS = 0.2


def race(
    system: LinearSystem,
    methods: str | Sequence[str] = TABLE_9_1,
    *,
    threads: int | None = None,
    **options: Any,
) -> Result:
    """Race `methods` on `threads` cores (by default all), and return the first answer that passes the check.

    system   The `LinearSystem` to solve.
    methods  Any algorithms for it, as a list or joined by "+".
    threads  How many run at once. The others wait for one of those to fail.
    options  `starts` is the number of starts for each method, `start` the first, and `seed` that of the random
             ones. `tolerance` and `time_limit` hold for the whole race.

    Returns a `Result`, whose message names the winner.

    >>> result = race(LinearSystem([[1, 2]], 4, 4), ["cc-basic", "auto"], starts=3)  # doctest: +SKIP
    """
    if threads is None:
        threads = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return solve(system, "race", methods=methods, threads=threads, **options)


@algorithm("race", solves=LinearSystem)
def run_race(
    system: LinearSystem,
    *,
    methods: str | Sequence[str] = TABLE_9_1,
    starts: int = 1,
    start: Start = "origin",
    tolerance: float = LinearSystem.default_tolerance,
    time_limit: float = math.inf,
    threads: int = 1,
    seed: int = 0,
) -> Solution:
    """A race of methods and starts on several cores; the first checked answer stops the rest.

    Each of `methods` (names joined by +, or a list) runs from `start`, and then, if it takes a start, from
    `starts` − 1 random points with the seeds `seed` + 1, `seed` + 2, …. At most `threads` run at once; one that
    fails gives its core to the next. If none succeeds, the point nearest to feasibility is returned.

    Constraint Consensus methods race in threads. With any other among them, all race in forked processes,
    which take longer to start but can be killed.
    """
    labels = [label.strip() for label in (methods.split("+") if isinstance(methods, str) else methods)]
    if starts < 1 or threads < 1 or not labels:
        raise InputError("a race needs at least one method, and starts and threads of at least 1")
    if starts * len(labels) > MAX_ENTRANTS:
        raise InputError(f"the race has {starts * len(labels):,} entrants; the limit is {MAX_ENTRANTS:,}")
    if seed < 0:
        raise InputError(f"seed must be zero or more, not {seed}")
    entries = [find_algorithm(type(system), name_in(label)) for label in labels]
    for entry in entries:
        _load(entry)

    deadline = time.monotonic() + time_limit
    names, entrants = [], []
    for k in range(starts):
        for label, entry in zip(labels, entries, strict=True):
            if k == 0 or "start" in entry.options:
                offered = {"tolerance": tolerance, "threads": 1, "seed": seed + k}
                run = bind(entry, parse_options(entry, label), offered | {"start": "random" if k else start})
                names.append(f"{label} from random start {seed + k}" if k else label)
                timed = "time_limit" in entry.options
                entrants.append(functools.partial(_compete, run, system, tolerance, deadline, timed))

    losers: list[tuple[float, Solution]] = []
    finishers = (
        in_threads(entrants, threads)
        if all(entry.built_in and entry.name in STOPPABLE for entry in entries)
        else in_processes(entrants, threads, deadline + _GRACE_SECONDS)
    )
    with closing(finishers):
        for number, outcome in finishers:
            residual, claim = outcome or (
                math.inf,
                Solution(status=Status.CRASHED, message="its process died"),
            )
            if claim.status in (Status.SOLVED, Status.INFEASIBLE):
                return replace(claim, counts={"winner": number}, message=f"won by {names[number]}")
            message = f"none won; the best was {names[number]}. {claim.message}".strip()
            losers.append((residual, replace(claim, message=message)))
    _, best = min(losers, key=lambda loser: loser[0], default=(math.inf, Solution()))
    return replace(best, status=Status.TIME_LIMIT) if time.monotonic() >= deadline else best


def _compete(
    run: Callable[..., Any], system: LinearSystem, tolerance: float, deadline: float, timed: bool
) -> tuple[float, Solution]:
    """An entrant's distance from feasibility, and its claim with the status that the check gives it."""
    if time.monotonic() >= deadline:
        return math.inf, Solution(status=Status.TIME_LIMIT)
    try:
        limit = {"time_limit": max(deadline - time.monotonic(), 0.0)} if timed else {}
        claim = as_claim(run(system, **limit))
        verdict = judge(system, claim, tolerance)
    except Unsupported as reason:
        return math.inf, Solution(status=Status.UNSUPPORTED, message=str(reason))
    except Exception as error:
        return math.inf, Solution(status=Status.ERROR, message=f"{type(error).__name__}: {error}")
    residual = math.inf if verdict.residual is None else verdict.residual
    return residual, replace(claim, status=verdict.status, message=verdict.message)


@functools.cache
def _load(entry: Algorithm) -> None:
    """Solve a small system here, or else each process of each race would load the method's code anew."""
    if entry.built_in and entry.name != "race":
        rng = np.random.default_rng(0)
        matrix = rng.normal(size=(4, 8))
        b = matrix @ rng.random(8)
        solve(LinearSystem(matrix, b, b, 0, 1), entry.name).status  # noqa: B018
