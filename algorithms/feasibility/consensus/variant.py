"""The choices that make one Constraint Consensus method. Section and table numbers are Brion's (2018)."""

from typing import Literal, NamedTuple

# How the feasibility vectors are combined into one movement; `rules` has the code.
MEAN, FARTHEST, VOTE_MEAN, VOTE_LARGEST, UNIFORM, UNIFORM_LARGEST, GENERALIZED = range(7)

# Where the factor g comes from: each row's own `maxtan`, their mean, or the mean of those above 1.
ROW_TANGENT, MEAN_TANGENT, MEAN_ABOVE_ONE = range(3)

# The weight of a constraint that has been violated in vc iterations on end: 1, vc, or vc over its mean.
UNWEIGHTED, STREAK, RELATIVE_STREAK = range(3)

Bounds = Literal["reset", "constraints"]


class Variant(NamedTuple):
    """The components that `rule` favours are multiplied by g ** `favoured`, all others by g ** `others`."""

    rule: int = MEAN
    favoured: float = 0.0
    others: float = 0.0
    factor: int = ROW_TANGENT
    #: pf of equation (5.3), and whether it holds only for the rows of ill-conditioned pairs.
    distance_power: float = 1.0
    only_ill_conditioned: bool = False
    weights: int = UNWEIGHTED
    flexible: bool = False
    step_back: bool = False
    #: Reset x onto a violated bound (Algorithm 3.1), or else treat bounds as constraints (section 5.1).
    reset_onto_bounds: bool = False


Acceleration = Literal[
    "none", "ba1", "ba2", "ba3", "tuda1", "tuda2", "tuda3", "maud1", "maud2", "maud3",
    "gda1", "gda2", "gda3", "gda4",
]  # fmt: skip

#: Table 7.1.
ACCELERATIONS: dict[Acceleration, Variant] = {
    "none": Variant(MEAN),
    "ba1": Variant(MEAN, others=1.0),
    "ba2": Variant(MEAN, others=1.2),
    "ba3": Variant(MEAN, others=1.4),
    "tuda1": Variant(UNIFORM, 1.0, 0.0, MEAN_TANGENT),
    "tuda2": Variant(UNIFORM, 2.0, 1.0, MEAN_ABOVE_ONE),
    "tuda3": Variant(UNIFORM, 1.4, 0.7, MEAN_ABOVE_ONE),
    "maud1": Variant(UNIFORM_LARGEST),
    "maud2": Variant(UNIFORM_LARGEST, 0.0, 1.0, MEAN_ABOVE_ONE),
    "maud3": Variant(UNIFORM_LARGEST, 1.0, 1.0, MEAN_ABOVE_ONE),
    "gda1": Variant(GENERALIZED, 1.0, 0.0),
    "gda2": Variant(GENERALIZED, 2.0, 1.0),
    "gda3": Variant(GENERALIZED, 1.4, 0.7),
    "gda4": Variant(GENERALIZED, 2.4, 1.2),
}

#: Section 7.3.1.2: pf, and whether it is only for ill-conditioned pairs.
DIRECTIONS = ((1.0, False), (0.8, False), (0.5, False), (0.5, True))
