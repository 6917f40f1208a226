"""Solve a network for every outage, checking the answers as they stream past."""

import bisect
import functools
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...problems.arrays import Floats
from ...problems.errors import InputError
from ...problems.network.answer import OPTIMAL, STATUSES, UNFINISHED, Block, Codes
from ...problems.network.audit import Audit, Checked
from ...problems.network.contingency import Contingency
from ...problems.network.outages import Outages
from ...problems.network.problem import NetworkQP
from ...problems.solution import Status
from . import spool
from .solvers import Solver, solver_named
from .strategies import Strategy, Tally, construct


@dataclass(frozen=True, eq=False)
class Sweep:
    """The checked optima of all outages.

    `outages` are sorted tuples of arcs, by size and then lexicographically. `objectives` and `statuses` are
    in that order; an objective is +∞ if the outage is infeasible and −∞ if it is unbounded. `solves` is the
    number of calls to the solver, and `residual` the largest that the check found.
    """

    outages: Outages
    objectives: Floats = field(repr=False)
    solves: int
    iterations: int
    counts: Mapping[str, float]
    residual: float
    _network: NetworkQP = field(repr=False)
    _codes: Codes = field(repr=False)
    _kept: list[Block] = field(repr=False)
    _new_solver: Callable[[], Solver] = field(repr=False)
    _tolerance: float = field(repr=False)

    @functools.cached_property
    def statuses(self) -> NDArray[np.object_]:
        return np.array(STATUSES, dtype=object)[self._codes]

    def status(self, outage: Iterable[int]) -> Status:
        return STATUSES[int(self._codes[self._position(outage)])]

    def solution(self, outage: Iterable[int] = ()) -> Floats | None:
        """The checked optimal flows, or None unless the outage's status is `solved`.

        Flows that did not fit in memory are solved for and checked again. If those fail, a warning says why.
        """
        position = self._position(outage)
        if self._codes[position] != OPTIMAL:
            return None
        failed = np.array([self.outages[position]], dtype=np.int32)
        if self._kept and position < self._kept[-1].start + len(self._kept[-1].source):
            block = self._block_at(position)
            source = int(block.source[position - block.start])
            block = self._block_at(source)
            x = np.array(block.optima.x[block.solved[: source - block.start].sum()])
        else:
            block = Block.all_solved(position, failed, self._solver(failed))
            checked = self._audit.check(block)
            if checked.status[0] != OPTIMAL:
                cause = checked.fault or f"the solver ended with {STATUSES[checked.status[0]]}"
                warnings.warn(f"the flows that were solved for again fail the check: {cause}", stacklevel=2)
                return None
            x = np.array(block.optima.x[0])
        x[failed[0]] = 0.0
        return x

    @functools.cached_property
    def _solver(self) -> Solver:
        return self._new_solver()

    @functools.cached_property
    def _audit(self) -> Audit:
        return Audit(self._network, 0, self._tolerance)

    def _block_at(self, position: int) -> Block:
        return self._kept[bisect.bisect_right(self._kept, position, key=lambda block: block.start) - 1]

    def _position(self, arcs: Iterable[int]) -> int:
        outage = self._network.outage(arcs)
        if outage not in self.outages:
            raise InputError(f"{outage} was not swept: it needs max_outages={len(outage)}")
        return self.outages.index(outage)


def stream(
    problem: Contingency,
    solver: str = "auto",
    *,
    strategy: Strategy = "tree",
    tolerance: float | None = None,
    threads: int = 1,
    **options: Any,
) -> Iterator[tuple[Block, Checked]]:
    """Each block of the sweep with its check. Nothing is kept but the tree."""
    tolerance = checked_tolerance(tolerance)
    new_solver = functools.partial(solver_named, solver, problem.network, tolerance, **options)
    audit = Audit(problem.network, problem.outages.reusable, tolerance)
    for block in construct(problem, new_solver, strategy, tolerance, threads):
        yield block, audit.check(block)


def checked_tolerance(tolerance: float | None) -> float:
    if tolerance is not None and not 0 < tolerance < np.inf:
        raise InputError(f"tolerance must be a positive number, not {tolerance}")
    return tolerance or NetworkQP.default_tolerance


def warn_if_unproved(codes: Codes, fault: str) -> None:
    if unproved := int(np.count_nonzero(codes >= UNFINISHED)):
        warnings.warn(f"{unproved:,} of {len(codes):,} answers fail the check, such as {fault}", stacklevel=3)


def sweep(
    network: NetworkQP,
    max_outages: int = 1,
    solver: str = "auto",
    *,
    strategy: Strategy = "tree",
    tolerance: float | None = None,
    threads: int = 1,
    **options: Any,
) -> Sweep:
    """Solve `network` for every set of up to `max_outages` failed arcs, and check each answer.

    `solver` is any algorithm for a NetworkQP, and `options` are its own; if it declines the network,
    `Unsupported` is raised. An answer that fails the check gets that status, with one warning for all.

    The `strategy` "tree" reuses an optimum in which the failed arcs carry nothing, and "naive" solves every
    outage. `tolerance` is that of the check, and `threads` is the number of cores for solving.

    The result has `outages`, as sorted tuples of arcs, with `objectives` and `statuses` in the same order.
    Its `solution(outage)` gives the flows, and `solves` counts the calls to the solver.

    >>> network = NetworkQP([[1, 1, -1]], h=[1, 1, 0], b=[1, 2, -9], lower=[0, 0, 0], upper=[5, 5, 3])
    >>> round(float(sweep(network, max_outages=1, solver="piqp").objectives[1]), 3)
    -12.0
    """
    problem, tolerance = Contingency(network, max_outages), checked_tolerance(tolerance)
    objectives, codes = np.empty(len(problem.outages)), np.empty(len(problem.outages), dtype=np.int8)
    tally, kept, room, residual, fault = Tally(), [], spool.MEMORY_BUDGET, 0.0, ""
    for block, checked in stream(
        problem, solver, strategy=strategy, tolerance=tolerance, threads=threads, **options
    ):
        rows = slice(block.start, block.start + len(block.source))
        objectives[rows], codes[rows] = checked.objectives, checked.status
        residual, fault = max(residual, float(checked.residuals.max())), fault or checked.fault
        tally.add(block)
        room -= block.nbytes
        if room >= 0:
            kept.append(block)
    warn_if_unproved(codes, fault)
    new_solver = functools.partial(solver_named, solver, network, tolerance, **options)
    totals = tally.solves, tally.iterations, dict(tally.counts), residual
    return Sweep(problem.outages, objectives, *totals, network, codes, kept, new_solver, tolerance)
