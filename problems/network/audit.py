"""Check a sweep block by block, as it streams past."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from .answer import OPTIMAL, UNFINISHED, WRONG, Block, Codes
from .problem import NetworkQP
from .proof import Prover


@dataclass(frozen=True, eq=False)
class Checked:
    """Per subinstance. The cost is +∞ if infeasible, −∞ if unbounded, else that of the flow given."""

    objectives: Floats
    status: Codes
    residuals: Floats
    #: What is wrong with one of them, if anything is.
    fault: str


class Audit:
    """Blocks must come in order. The first `reusable` rows leave two bit sets each, to justify a later reuse.

    The optimum of outage L serves outage M if L ⊆ M ⊆ Z, the arcs that are idle in that optimum: it stays
    feasible, and M's feasible set lies within L's.
    """

    def __init__(self, network: NetworkQP, reusable: int, tolerance: float) -> None:
        self._prover, self._tolerance = Prover(network, tolerance), tolerance
        self._failed, self._idle = np.zeros((2, reusable, (network.arcs + 7) // 8), dtype=np.uint8)
        self._objectives = np.full(reusable, np.nan)
        self._residuals = np.full(reusable, np.inf)
        self._sizes = np.zeros(reusable, dtype=np.int32)

    def check(self, block: Block, *, until_fault: bool = False) -> Checked:
        solved, optima = block.solved, block.optima
        outages = block.outages[solved]
        proof = self._prover.prove(outages, optima, until_fault=until_fault)
        objectives, residuals = np.empty((2, len(solved)))
        status = np.full(len(solved), OPTIMAL, dtype=np.int8)
        objectives[solved], residuals[solved], status[solved] = (
            proof.objectives,
            proof.residuals,
            optima.status,
        )
        fault = proof.fault and f"outage {tuple(outages[proof.worst].tolist())}: {proof.fault}"

        if block.start < len(self._objectives):
            positions = block.source[solved]
            failed = np.zeros(optima.x.shape, dtype=bool)
            np.put_along_axis(failed, outages, True, axis=1)
            idle = self._prover.idle(outages, optima.x, self._tolerance)
            self._failed[positions] = np.packbits(failed, axis=1, bitorder="little")
            self._idle[positions] = np.packbits(idle, axis=1, bitorder="little")
            self._sizes[positions] = outages.shape[1]
            self._objectives[positions] = proof.objectives
            self._residuals[positions] = np.where(np.isfinite(proof.objectives), proof.residuals, np.inf)
        if not solved.all():
            objectives[~solved], residuals[~solved] = self._reuse(block)
            if not fault and residuals.max() > self._tolerance:
                outage = tuple(block.outages[np.argmax(residuals)].tolist())
                fault = f"outage {outage}: the optimum that it reuses does not serve it"

        proved = residuals <= self._tolerance
        objectives[~proved & np.isinf(objectives)] = np.nan
        status[~proved & (status < UNFINISHED)] = WRONG
        status[proved & np.isfinite(objectives)] = OPTIMAL
        return Checked(objectives, status, residuals, fault)

    def _reuse(self, block: Block) -> tuple[Floats, Floats]:
        outages, source = block.outages[~block.solved], block.source[~block.solved]
        known = (source >= 0) & (source < len(self._objectives))
        source = np.where(known, source, 0)
        failed, idle = (
            (bits[source[:, None], outages >> 3] >> (outages & 7)) & 1 for bits in (self._failed, self._idle)
        )
        serves = known & idle.all(axis=1) & (failed.sum(axis=1) == self._sizes[source])
        return np.where(serves, self._objectives[source], np.nan), np.where(
            serves, self._residuals[source], np.inf
        )
