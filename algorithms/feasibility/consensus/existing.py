"""The four methods that Brion (2018) calls the existing ones.

A row farther than the tolerance from x is violated, and its feasibility vector is the shortest step onto it.
Each iteration combines these vectors, variable by variable, into a movement t, adds t to x, and resets x onto
any bound that it has crossed. The run stops when no row is violated; that last look counts as an iteration.
With `bounds="constraints"` the bounds pull like rows instead, as they do in Brion's own methods.
"""

from .method import consensus_method
from .variant import FARTHEST, MEAN, VOTE_LARGEST, VOTE_MEAN, Bounds, Variant


@consensus_method("cc-basic")
def basic(*, bounds: Bounds = "reset") -> Variant:
    """Basic Constraint Consensus: each variable moves by the mean of its violated rows' steps.

    fvᵢ = −aᵢ (aᵢ·x − bᵢ) / ‖aᵢ‖², and tⱼ = Σᵢ fvᵢⱼ / nⱼ over the nⱼ violated rows that hold variable j.
    Chinneck (2004); Algorithm 3.1 of Brion (2018).
    """
    return Variant(MEAN, reset_onto_bounds=bounds == "reset")


@consensus_method("cc-fdfar")
def fdfar(*, bounds: Bounds = "reset") -> Variant:
    """Constraint Consensus in which the farthest row decides for its variables.

    tⱼ = fvₖⱼ if the farthest violated row k holds variable j, and the Basic mean otherwise. Of rows equally
    far, the first is taken. Ibrahim and Chinneck (2008).
    """
    return Variant(FARTHEST, reset_onto_bounds=bounds == "reset")


@consensus_method("cc-dbavg")
def dbavg(*, bounds: Bounds = "reset") -> Variant:
    """Constraint Consensus in which rows vote on directions, and the winners' steps are averaged.

    tⱼ is the mean of the fvᵢⱼ that have the more common sign, or of all on a tie.
    Ibrahim and Chinneck (2008).
    """
    return Variant(VOTE_MEAN, reset_onto_bounds=bounds == "reset")


@consensus_method("cc-dbmax")
def dbmax(*, bounds: Bounds = "reset") -> Variant:
    """Constraint Consensus in which rows vote on each direction, and the winners' largest step is taken.

    tⱼ is the largest of the fvᵢⱼ that have the more common sign; on a tie, the mean of the two extremes.
    Ibrahim and Chinneck (2008).
    """
    return Variant(VOTE_LARGEST, reset_onto_bounds=bounds == "reset")
