"""Sweep all outages with any solver: `naive` solves each, `tree` only those with no known optimum."""

import contextlib
import functools
from collections import Counter, deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Literal

import numpy as np

from ...problems.errors import InputError, unknown_name
from ...problems.network.answer import NO_OPTIMUM, OPTIMAL, STATUSES, UNFINISHED, Block, Optima, Positions
from ...problems.network.contingency import Contingency
from ...problems.network.data import Arcs
from ...problems.network.measures import Meter
from ...problems.network.problem import NetworkQP
from ...problems.solution import Solution
from .spool import Spool
from .tree import NONE, Tree
from .zeros import with_exact_zeros

Strategy = Literal["tree", "naive"]
#: Solves one network for each row of an array of outages. It may keep what it likes from call to call.
Solver = Callable[[Arcs], Optima]

#: Interior-point and ADMM solvers never reach zero. A flow counts as zero if it is within this multiple of
#: its optimum's own error, and within this share of what the check tolerates. Exact optima are reused exactly.
_ZERO_MULTIPLE, _ZERO_SHARE = 1000.0, 0.1


class KnownOptima:
    """What a strategy remembers: under `tree` the optima so far, by key, and under `naive` nothing."""

    def __init__(self, network: NetworkQP, strategy: Strategy, tolerance: float) -> None:
        if strategy not in ("tree", "naive"):
            raise unknown_name("strategy", str(strategy), ("tree", "naive"))
        self._tree = Tree(network.arcs) if strategy == "tree" else None
        self._network, self._zero = network, _ZERO_SHARE * tolerance

    @functools.cached_property
    def _meter(self) -> Meter:
        return Meter(self._network)

    def find(self, outages: Arcs) -> Positions:
        return np.full(len(outages), NONE) if self._tree is None else self._tree.find(outages)

    def add(self, keys: Positions, outages: Arcs, optima: Optima) -> None:
        """Remember the optima. Their idle flows are made exactly zero, in place, so that the check agrees."""
        optimal = optima.status == OPTIMAL
        if self._tree is None or not optimal.any():
            return
        outages, prices = outages[optimal], optima.prices[optimal]
        if optima.exact_zeros:
            zeros = (optima.x[optimal] == 0) & (self._network.lower <= 0) & (self._network.upper >= 0)
            zeros[np.arange(len(outages))[:, None], outages] = True
        else:
            x, errors = with_exact_zeros(self._meter, outages, optima.x[optimal], prices, self._zero)
            optima.x[optimal] = x
            zeros = self._meter.idle(outages, x, np.minimum(_ZERO_MULTIPLE * errors, self._zero)[:, None])
        self._tree.add(keys[optimal], outages, zeros)


def construct(
    problem: Contingency, new_solver: Callable[[], Solver], strategy: Strategy, tolerance: float, threads: int
) -> Iterator[Block]:
    """Halle's Algorithm 5.3, or with `naive` every subinstance, as a stream of blocks in the sweep's order.

    No outage is a subset of another of its size. So those of one size are looked up and solved in batches,
    on any number of threads, and the solves are the same as if they were taken one by one.
    """
    if threads < 1:
        raise InputError(f"threads must be 1 or more, not {threads}")
    network, outages = problem.network, problem.outages
    known = KnownOptima(network, strategy, tolerance)
    # NumPy asks for huge pages only for arrays of 4 MB or more, and faults of small ones took a tenth of a sweep.
    rows = 4 * problem.block_rows
    if threads > 1:
        rows = min(problem.block_rows, len(outages) // (8 * threads) + 1)
    pending: deque[tuple[int, Arcs, Positions, Optima | Future[Optima]]] = deque()

    def finish_oldest() -> Block:
        start, batch, source, optima = pending.popleft()
        block = Block(start, batch, source, optima.result() if isinstance(optima, Future) else optima)
        if start < outages.reusable:
            solved = block.solved
            known.add(source[solved], batch[solved], block.optima)
        return block

    with contextlib.ExitStack() as stack:
        # A solver stays with one thread, and batches are dealt in turn, so warm starts are reproducible.
        solvers = [new_solver() for _ in range(threads)]
        pools = [stack.enter_context(ThreadPoolExecutor(1)) for _ in range(threads if threads > 1 else 0)]
        for turn, (start, batch) in enumerate(outages.batches(rows)):
            while pending and (len(pending) > 2 * len(pools) or pending[0][1].shape[1] < batch.shape[1]):
                yield finish_oldest()
            source = known.find(batch)
            unknown = (source == NONE).nonzero()[0]
            source[unknown] = start + unknown
            solver = solvers[turn % threads]
            if not len(unknown):
                pending.append((start, batch, source, Optima.empty(0, network)))
            elif pools:
                pending.append((start, batch, source, pools[turn % threads].submit(solver, batch[unknown])))
            else:
                pending.append((start, batch, source, solver(batch[unknown])))
        while pending:
            yield finish_oldest()


class Tally:
    """The totals of a sweep's work."""

    def __init__(self) -> None:
        self.subinstances = self.solves = self.iterations = 0
        self.counts: Counter[str] = Counter()

    def add(self, block: Block) -> None:
        self.subinstances += len(block.source)
        self.solves += len(block.optima.status)
        self.iterations += block.optima.iterations
        self.counts.update(block.optima.counts)


def collect(blocks: Iterator[Block]) -> Solution:
    """The whole sweep as a claim. It has failed, and stops, once the solver gives up on an outage."""
    answer, tally = Spool(), Tally()
    for block in blocks:
        tally.add(block)
        codes = block.optima.status
        if (failures := ((codes >= UNFINISHED) & (codes != NO_OPTIMUM)).nonzero()[0]).size:
            outage = tuple(block.outages[block.solved][failures[0]].tolist())
            message = f"outage {outage}: {block.optima.message or 'the solver gave up'}"
            return Solution(None, STATUSES[codes[failures[0]]], tally.iterations, message=message)
        answer.append(block)
    counts = {"subinstances": tally.subinstances, "solves": tally.solves, **tally.counts}
    return Solution(answer, iterations=tally.iterations, counts=counts)
