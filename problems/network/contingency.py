"""A network and a limit β: solve it for every set of up to β failed arcs."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sized
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..errors import InputError
from ..problem import Problem, Verdict
from ..solution import Solution
from .answer import UNFINISHED, UNVERIFIED, Block, Optima
from .audit import Audit
from .outages import Outages, level_starts
from .problem import NetworkQP

MAX_SUBINSTANCES = 50_000_000
#: Flows and prices in one block: 4 MB.
_BLOCK_ENTRIES = 1 << 19


class _Malformed(Exception):
    """The answer does not have one entry for each outage."""


@dataclass(frozen=True, eq=False)
class Contingency(Problem):
    """The σ(β, n) subinstances of `network` with up to β = `max_outages` failed arcs (Halle 2013, 3.2).

    An answer is a list or array with an entry for each of `outages`, in that order: the flows of
    `network.without(outage)`, or a `Solution` with flows, node prices and a status. Every entry is checked.
    The objective is the cost of the costliest outage that has an optimum.

    >>> network = NetworkQP([[1, 1, -1]], h=[1, 1, 0], b=[1, 2, -9], lower=[0, 0, 0], upper=[5, 5, 3])
    >>> list(Contingency(network, max_outages=1).outages)
    [(), (0,), (1,), (2,)]
    """

    network: NetworkQP
    max_outages: int = 1

    kind = "network"
    default_tolerance = NetworkQP.default_tolerance
    comparable_objectives = True

    def __post_init__(self) -> None:
        if not isinstance(self.network, NetworkQP):
            raise InputError(f"a sweep needs a NetworkQP, not a {type(self.network).__name__}")
        limit, arcs = self.max_outages, self.network.arcs
        if not isinstance(limit, int | np.integer) or limit < 0:
            raise InputError(f"the number of outages must be a whole number, 0 or more, not {limit!r}")
        counts = list(itertools.takewhile(lambda count: count < 1e300, level_starts(arcs, min(limit, arcs))))
        if counts[-1] > MAX_SUBINSTANCES:
            count = f"= {counts[-1]:,}" if counts[-1] < 1e40 else f"≈ {counts[-1]:.3g}"
            if len(counts) < min(limit, arcs) + 2:
                count = "> 1e+300"
            fitting = sum(count <= MAX_SUBINSTANCES for count in counts) - 2
            raise InputError(
                f"σ({limit}, {arcs}) {count} subinstances are too many to sweep; the limit is "
                f"{MAX_SUBINSTANCES:,}. Allow at most {fitting} outages."
            )

    @property
    def outages(self) -> Outages:
        return Outages(self.network.arcs, self.max_outages)

    @property
    def block_rows(self) -> int:
        """How many subinstances to handle at a time."""
        return max(1, _BLOCK_ENTRIES // (self.network.arcs + self.network.nodes))

    def check(self, solution: Solution, tolerance: float) -> Verdict:
        audit = Audit(self.network, self.outages.reusable, tolerance)
        residual, costliest, infeasible, unbounded = 0.0, -math.inf, 0, 0
        doubt = ""
        try:
            for block in self._blocks(solution.x):
                checked = audit.check(block, until_fault=True)
                residual = max(residual, float(checked.residuals.max()))
                if ((checked.status >= UNFINISHED) & (checked.status != UNVERIFIED)).any():
                    return Verdict(residual, message=checked.fault)
                doubt = doubt or checked.fault
                costs = checked.objectives
                costliest = float(costs[np.isfinite(costs)].max(initial=costliest))
                infeasible += int(np.isposinf(costs).sum())
                unbounded += int(np.isneginf(costs).sum())
        except _Malformed as error:
            return Verdict(math.inf, message=str(error))
        verdict = Verdict(residual, basis=audit.audited.basis, remark=audit.audited.remark)
        if doubt:
            return replace(verdict, message=doubt, undecided=True)
        measures = {"infeasible_outages": infeasible, "unbounded_outages": unbounded}
        return replace(verdict, objective=costliest if math.isfinite(costliest) else None, measures=measures)

    def objective_slack(self, objective: float, tolerance: float) -> float:
        return self.network.objective_slack(objective, tolerance)

    def check_infeasible(self, solution: Solution, tolerance: float) -> Verdict:
        return Verdict(math.inf, message="a sweep must give that status for each outage that has it")

    check_unbounded = check_infeasible

    def _blocks(self, answer: Any) -> Iterator[Block]:
        """The answer as blocks that cover the outages exactly, whichever form it has."""
        outages = self.outages
        # A generator would do its solving here, off the clock.
        is_list = (
            isinstance(answer, Sized) and isinstance(answer, Iterable) and getattr(answer, "ndim", 1) > 0
        )
        if not is_list or isinstance(answer, Mapping):
            raise _Malformed(f"it returned a {type(answer).__name__}, not a list with an entry per outage")
        entries = iter(answer)
        if not isinstance(next(iter(answer), None), Block):
            if len(answer) != len(outages):
                raise _Malformed(f"it answered {len(answer):,} of {len(outages):,} outages")
            for start, rows in outages.batches(self.block_rows):
                claims = list(itertools.islice(entries, len(rows)))
                yield Block.all_solved(start, rows, Optima.of(claims, self.network))
            return
        position = 0
        for block in entries:
            if not (position < len(outages) and self._fits(block, position)):
                raise _Malformed(f"the block at position {position:,} does not match the outages there")
            position += len(block.source)
            yield block
        if position != len(outages):
            raise _Malformed(f"it answered {position:,} of {len(outages):,} outages")

    def _fits(self, block: Block, position: int) -> bool:
        solves, optima = int(block.solved.sum()), block.optima
        return (
            block.start == position
            and len(block.source) == len(block.outages) > 0
            and np.array_equal(block.outages, self.outages.rows(position, len(block.source)))
            and optima.x.shape == (solves, self.network.arcs)
            and optima.prices.shape == (solves, self.network.nodes)
            and optima.status.shape == (solves,)
        )
