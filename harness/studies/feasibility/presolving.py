"""Table 8.7: what the uniform-sign rule still finds after a solver's own presolve."""

import math

import numpy as np
import pandas as pd
from scipy import sparse

from ....algorithms.feasibility.presolve.reduction import presolve
from ....algorithms.feasibility.presolve.rules import Rule
from ....algorithms.forms import model_of
from ....algorithms.solvers.highs import Highs
from ....problems.data.fetching import local_path
from ....problems.data.manifest import entries
from ....problems.feasibility.system import LinearSystem
from ....problems.program.problem import Program
from ....problems.program.reading import read_program
from ....reports.claim import Claim, Decision
from ..lab import Lab
from .experiments import describe_selection

_MOST_NONZEROS = {"quick": 3000, "standard": 30_000, "paper": math.inf}
_COLUMNS = ["problem", "variables", "removed variables", "rows", "removed rows"]


def uniform_sign(lab: Lab) -> Claim:
    netlib = entries("netlib")
    taken = [entry for entry in netlib if (entry.nonzeros or 0) <= _MOST_NONZEROS[lab.scale]]
    lab.scaled_down(
        f"Table 8.7: {describe_selection(len(taken), len(netlib))} Netlib problems, with HiGHS's presolve for CPLEX's."
    )
    simplified = []
    for entry in taken:
        system = presolved_by_highs(read_program(local_path(entry.key)))
        reduction = presolve(system, Rule.UNIFORM_SIGN, passes=1)
        rows, columns = system.A.shape
        if reduction.columns.size < columns:
            simplified.append(
                (entry.name, columns, columns - reduction.columns.size, rows, rows - reduction.rows.size)
            )
    return Claim(
        "Table 8.7",
        "One pass of the uniform-sign rule removes variables from 25 of 114 problems that CPLEX has presolved.",
        "It does so on at least half the published share of the problems, 11%.",
        f"It removes variables from {len(simplified)} of {len(taken)} problems that HiGHS has presolved.",
        Decision.of(len(simplified) / len(taken) >= 0.5 * 25 / 114).explained_by(
            "HiGHS's presolve stands in for CPLEX's, and leaves other columns."
        ),
        pd.DataFrame(simplified, columns=_COLUMNS),
    )


def presolved_by_highs(program: Program) -> LinearSystem:
    """With the objective, as the thesis had it: given none, a solver may drop these columns itself."""
    highs = Highs(model_of(program)).load()
    highs.presolve()
    if highs.getModelPresolveStatus().name == "kNotReduced":
        return program.constraints
    lp = highs.getPresolvedLp()
    stored, shape = lp.a_matrix_, (lp.num_row_, lp.num_col_)
    matrix = sparse.csc_array((stored.value_, stored.index_, stored.start_), shape=shape)
    # HiGHS may leave bounds crossed by a rounding error.
    row_upper, upper = np.maximum(lp.row_lower_, lp.row_upper_), np.maximum(lp.col_lower_, lp.col_upper_)
    return LinearSystem(matrix, lp.row_lower_, row_upper, lp.col_lower_, upper)
