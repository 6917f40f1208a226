"""Halle (2013), Fast Solver of Closely Related Quadratic Programming Problems: Figure 4.1, Experiments 1–4."""

from collections.abc import Iterator

from ....reports.claim import Claim
from ..lab import Lab
from . import density, growth, real, tolerance


def reproduce(lab: Lab) -> Iterator[Claim]:
    lab.scaled_down(
        "Clarabel, through cvxpy, stands in for Clp's barrier method, and HiGHS for its simplex method."
    )
    yield from density.figure_4_1(lab)
    yield from tolerance.experiment_1(lab)
    yield tolerance.table_7_2(lab)
    yield from real.experiment_2(lab)
    yield from growth.experiment_3(lab)
    yield from growth.experiment_4(lab)
