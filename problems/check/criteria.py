"""Named criteria: the formulas by which the field accepts an answer.

Each is a few measures of the problem and the answer alone, and is met at ε if none of them exceeds ε.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from ...results.errors import ResultsError
from ...results.text.criterion import parse_criterion
from ..errors import InputError, unknown_name

#: The problem type's own check, `Problem.check`.
STRICT = "strict"
#: A run is checked as usual, and then shown by the solvers' own statuses.
CLAIMED = "claimed"


@dataclass(frozen=True)
class Criterion:
    """A named criterion. Its measures are called `NAME_PART`.

    sentence     When an answer is solved, in words that end before "at most ε".
    formula      The same in symbols.
    feasibility  The parts that a point with no claim of optimality must meet.
    scale_free   The criterion whose measures say whether a miss is near, if its own depend on the units.
    """

    name: str
    parts: tuple[str, ...]
    sentence: str
    formula: str
    feasibility: tuple[str, ...] = ("primal",)
    scale_free: str = ""

    def names(self, feasibility_only: bool = False, scale_free: bool = False) -> list[str]:
        name = (scale_free and self.scale_free) or self.name
        return [f"{name}_{part}" for part in (self.feasibility if feasibility_only else self.parts)]


class Measured(NamedTuple):
    """An answer's objective, and the measures of all its type's criteria. One that lacks its multipliers is NaN.

    `published` is an optimal value that is known from elsewhere, in the sense of `objective`.
    """

    objective: float | None
    measures: Mapping[str, float]
    published: float | None = None


_KKT = ("primal", "dual", "gap")
ABSOLUTE = Criterion(
    "absolute",
    _KKT,
    "the primal residual, the dual residual and the duality gap, in the ∞-norm, are each",
    "‖rₚ‖∞ ≤ ε,  ‖Qx + c − Aᵀy − z‖∞ ≤ ε,  |xᵀQx + cᵀx − S| ≤ ε, where rₚ is the violation of the "
    "constraints and S sums each multiplier times its side",
    scale_free="relative",
)
RELATIVE = Criterion(
    "relative",
    _KKT,
    "the primal residual, the dual residual and the duality gap, each over 1 plus its largest term in the "
    "∞-norm, are each",
    "‖rₚ‖∞ ≤ ε(1 + max(‖Ax‖∞, ‖x‖∞, the same for their projections on the bounds)),  ‖Qx + c − Aᵀy − z‖∞ ≤ "
    "ε(1 + max(‖Qx‖∞, ‖c‖∞, ‖Aᵀy‖∞, ‖z‖∞)),  |xᵀQx + cᵀx − S| ≤ ε(1 + max(|xᵀQx|, |cᵀx|, |S|)), where rₚ is "
    "the violation of the constraints and S sums each multiplier times its side",
)
PDLP = Criterion(
    "pdlp",
    _KKT,
    "PDLP's relative primal residual, dual residual and gap, in the 2-norm, are each",
    "‖rₚ‖₂ ≤ ε(1 + ‖b‖₂),  ‖Qx + c − Aᵀy − z‖₂ ≤ ε(1 + ‖c‖₂),  |p − d| ≤ ε(1 + |p| + |d|), where rₚ is the "
    "violation of the constraints, and p and d are the primal and dual objectives",
)
MIPLIB = Criterion(
    "miplib",
    ("row", "integrality", "objective"),
    "no other answer refutes it, and the violation of its rows and of integrality, as MIPLIB 2017's checker "
    "measures them, and its excess over the best published value are each",
    "violation ≤ ε max(1, |side|, positive terms, negative terms),  |x − round(x)| ≤ ε,  "
    "objective − published ≤ ε max(1, |published|)",
    feasibility=("row", "integrality"),
)
FOR_PROGRAMS = (ABSOLUTE, RELATIVE, PDLP)
FOR_SYSTEMS = tuple(
    replace(
        criterion,
        parts=("primal",),
        sentence=f"the violation of the rows and bounds{how} is",
        formula=criterion.formula.partition(",  ")[0],
    )
    for criterion, how in (
        (ABSOLUTE, ", in the ∞-norm,"),
        (RELATIVE, ", over 1 plus its largest term in the ∞-norm,"),
        (PDLP, ", over 1 + ‖b‖ in the 2-norm,"),
    )
)


def near_miss(tolerance: float) -> float:
    """The largest measure of an answer that is inaccurate and not wrong: it has half the digits asked for."""
    return max(tolerance, math.sqrt(tolerance))


def criteria_of(problem_type: type) -> dict[str, Criterion]:
    declared = getattr(problem_type, "criteria", ())
    # A user's type may have an attribute of this name for its own ends.
    listed = declared if isinstance(declared, tuple) else ()
    return {criterion.name: criterion for criterion in listed if isinstance(criterion, Criterion)}


def find_criterion(problem_type: type, name: str | None) -> Criterion | None:
    """The type's criterion of this name, or its default one. None stands for the strict check."""
    default, known = getattr(problem_type, "default_criterion", STRICT), criteria_of(problem_type)
    name = name or default
    if name in known or name == default:
        return known.get(name)
    if name == STRICT or name in (own.name for own in (*FOR_PROGRAMS, MIPLIB)):
        choices = ", ".join(dict.fromkeys([default, *known]))
        raise InputError(f"{problem_type.__name__} has no criterion {name}. Choose from: {choices}.")
    raise unknown_name("criterion", name, {default, *known})


def split_criterion(text: str) -> tuple[str, float | None]:
    """The name and the tolerance in `NAME[:TOLERANCE]`."""
    try:
        return parse_criterion(text)
    except ResultsError as error:
        raise InputError(str(error)) from None
