"""Prove claims about subinstances from the network's data.

Most optima pass in floating point, many at a time, on their own prices (measures.py). The rest are decided one
by one (deciding.py): against the optima that the audit finds.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from ..check.budget import NOT_AUDITED, auditing, budget
from ..check.claims import MULTIPLIERS
from ..problem import Verdict
from ..solution import Solution, Status
from .answer import INFEASIBLE, NO_OPTIMUM, OPTIMAL, STATUSES, UNBOUNDED, Codes, Optima
from .data import Arcs, Network
from .deciding import Subinstance
from .measures import Measures, Meter

#: Entries of x measured at once, so that the temporaries stay in the processor's cache.
_CHUNK = 1 << 13
#: Once the audit of one subinstance has run out of time the others, which are no smaller, get this share of it.
_LATER_SHARE = 0.01


@dataclass(frozen=True, eq=False)
class Proof:
    """Each row's cost (+∞ if infeasible, −∞ if unbounded) and residual, and the fault of row `worst`.

    A row that is `undecided` has a residual above the tolerance, and is `worst` only if none is shown wrong.
    """

    #: The claims, with "infeasible or unbounded" settled.
    status: Codes
    objectives: Floats
    residuals: Floats
    undecided: NDArray[np.bool_]
    worst: int
    fault: str


class Prover:
    """Judges the claims about one network's subinstances, at one tolerance."""

    def __init__(self, network: Network, tolerance: float) -> None:
        self.meter, self._tolerance = Meter(network), tolerance
        #: The last verdict that needed more than the answer's prices, or the first that was not audited.
        self.audited = Verdict(0.0, basis=MULTIPLIERS)

    def measure(self, outages: Arcs, optima: Optima) -> Measures:
        """Measure any number of rows in floating point, on their own prices."""
        measured = np.empty((len(Measures._fields), len(outages)))
        step = max(1, _CHUNK // self.meter.network.arcs)
        for first in range(0, len(outages), step):
            rows = slice(first, first + step)
            measured[:, rows] = self.meter.measure(outages[rows], optima.x[rows], optima.prices[rows])
        return Measures(*measured)

    def prove(self, outages: Arcs, optima: Optima, *, until_fault: bool = False) -> Proof:
        """With `until_fault`, nothing more is decided once one row is known to be wrong."""
        tolerance, measures = self._tolerance, self.measure(outages, optima)
        objectives, residuals = measures.cost.copy(), measures.residual
        is_open = np.maximum(residuals, np.maximum(measures.hidden, measures.doubt)) > tolerance
        open_rows = np.flatnonzero(is_open | (optima.status != OPTIMAL) | (self.meter.ends is None))
        undecided = np.zeros(len(outages), dtype=bool)
        codes = np.where(optima.status == NO_OPTIMUM, INFEASIBLE, optima.status).astype(np.int8)
        worst, fault, gravest = 0, "", (False, -math.inf)
        for row in open_rows[np.argsort(-residuals[open_rows], kind="stable")].tolist():
            status = int(codes[row])
            claim = Solution(optima.x[row], STATUSES[status], dual=optima.prices[row])
            own = Measures(*(values[[row]] for values in measures))
            verdict = self._decide(outages[row], claim, own)
            if optima.status[row] == NO_OPTIMUM and not verdict.residual <= tolerance:
                other = self._decide(outages[row], replace(claim, status=Status.UNBOUNDED), own)
                if other.residual <= tolerance or other.undecided:
                    verdict, status = other, UNBOUNDED
                    codes[row] = status
            residuals[row], undecided[row] = verdict.residual, verdict.undecided
            if status in (INFEASIBLE, UNBOUNDED):
                objectives[row] = math.inf if status == INFEASIBLE else -math.inf
            elif verdict.objective is not None:
                objectives[row] = verdict.objective
            if math.isnan(verdict.residual) or (verdict.undecided and verdict.residual <= tolerance):
                residuals[row] = math.inf
            if residuals[row] > tolerance and (gravity := (not verdict.undecided, residuals[row])) > gravest:
                worst, fault, gravest = row, verdict.message or "the check fails", gravity
                if until_fault and not verdict.undecided:
                    residuals[open_rows] = np.minimum(residuals[open_rows], residuals[row])
                    break
        return Proof(codes, objectives, residuals, undecided, worst, fault)

    def _decide(self, outage: Arcs, claim: Solution, measures: Measures) -> Verdict:
        subinstance = Subinstance(self.meter, outage, self._tolerance)
        if self.audited.basis == NOT_AUDITED:
            with auditing(_LATER_SHARE * budget()):
                return subinstance.decide(claim, measures)
        self.audited = subinstance.decide(claim, measures)
        return self.audited
