"""Check a sweep block by block, as it streams past."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from ..problem import Verdict
from .answer import FAILED, OPTIMAL, UNFINISHED, UNVERIFIED, WRONG, Block, Codes
from .data import Network
from .proof import Prover


@dataclass(frozen=True, eq=False)
class Checked:
    """Per subinstance. The cost is +∞ if infeasible, −∞ if unbounded, else that of the flow given."""

    objectives: Floats
    status: Codes
    residuals: Floats
    #: What is wrong with one of them, or else why one is unverified.
    fault: str


class Audit:
    """Blocks must come in order. The first `reusable` rows leave two bit sets each, to justify a later reuse.

    The optimum of outage L serves outage M if L ⊆ M ⊆ Z, the arcs that are idle in that optimum: it stays
    feasible, and M's feasible set lies within L's.
    """

    def __init__(self, network: Network, reusable: int, tolerance: float) -> None:
        self._prover, self._tolerance = Prover(network, tolerance), tolerance
        self._failed, self._idle = np.zeros((2, reusable, (network.arcs + 7) // 8), dtype=np.uint8)
        self._objectives = np.full(reusable, np.nan)
        self._residuals = np.full(reusable, np.inf)
        self._undecided = np.zeros(reusable, dtype=bool)
        self._sizes = np.zeros(reusable, dtype=np.int32)

    @property
    def audited(self) -> Verdict:
        """The verdict whose `basis` and `remark` stand for the sweep so far."""
        return self._prover.audited

    def check(self, block: Block, *, until_fault: bool = False) -> Checked:
        solved, optima = block.solved, block.optima
        outages = block.outages[solved]
        proof = self._prover.prove(outages, optima, until_fault=until_fault)
        objectives, residuals = np.empty((2, len(solved)))
        status = np.full(len(solved), OPTIMAL, dtype=np.int8)
        undecided = np.zeros(len(solved), dtype=bool)
        undecided[solved] = proof.undecided
        objectives[solved], residuals[solved], status[solved] = (
            proof.objectives,
            proof.residuals,
            proof.status,
        )
        fault = proof.fault and f"outage {tuple(outages[proof.worst].tolist())}: {proof.fault}"

        if block.start < len(self._objectives):
            positions = block.source[solved]
            failed = np.zeros(optima.x.shape, dtype=bool)
            np.put_along_axis(failed, outages, True, axis=1)
            idle = self._prover.meter.idle(outages, optima.x, self._tolerance)
            self._failed[positions] = np.packbits(failed, axis=1, bitorder="little")
            self._idle[positions] = np.packbits(idle, axis=1, bitorder="little")
            self._sizes[positions] = outages.shape[1]
            self._objectives[positions] = proof.objectives
            self._undecided[positions] = proof.undecided
            self._residuals[positions] = np.where(np.isfinite(proof.objectives), proof.residuals, np.inf)
        if not solved.all():
            objectives[~solved], residuals[~solved], undecided[~solved] = self._reuse(block)
            failing = residuals > self._tolerance
            wrong = failing & ~undecided
            if (wrong.any() and not wrong[solved].any()) or (failing.any() and not fault):
                outage = tuple(block.outages[np.argmax(wrong if wrong.any() else failing)].tolist())
                fault = f"outage {outage}: the optimum that it reuses is not shown to serve it"

        proved = residuals <= self._tolerance
        objectives[~proved & np.isinf(objectives)] = np.nan
        status[~proved & ~undecided & (status == UNVERIFIED)] = FAILED  # The solver only offered the flows.
        unproved = ~proved & (status < UNFINISHED)
        status[unproved] = np.where(undecided[unproved], UNVERIFIED, WRONG)
        status[proved & np.isfinite(objectives)] = OPTIMAL
        return Checked(objectives, status, residuals, fault)

    def _reuse(self, block: Block) -> tuple[Floats, Floats, NDArray[np.bool_]]:
        outages, source = block.outages[~block.solved], block.source[~block.solved]
        known = (source >= 0) & (source < len(self._objectives))
        source = np.where(known, source, 0)
        failed, idle = (
            (bits[source[:, None], outages >> 3] >> (outages & 7)) & 1 for bits in (self._failed, self._idle)
        )
        serves = known & idle.all(axis=1) & (failed.sum(axis=1) == self._sizes[source])
        objectives = np.where(serves, self._objectives[source], np.nan)
        return objectives, np.where(serves, self._residuals[source], np.inf), serves & self._undecided[source]
