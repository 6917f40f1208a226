"""The four accelerations of Brion (2018), plain as in section 5.5: no step back and no flexible tolerance.

They stop as the Basic method does, but treat bounds as constraints (section 5.1). gᵢ = max(1, tan(βᵢ/2)),
where βᵢ is the widest angle between row i's feasibility vector fvᵢ and that of another violated row.
"""

from .method import consensus_method
from .variant import ACCELERATIONS, Variant


@consensus_method("cc-ba")
def ba() -> Variant:
    """Basic tangent acceleration: rows that pull against each other pull harder.

    tⱼ is the Basic mean of gᵢ fvᵢⱼ. Algorithm 5.2 of Brion (2018).
    """
    return ACCELERATIONS["ba1"]


@consensus_method("cc-maud")
def maud() -> Variant:
    """Maximum acceleration of uniform direction: where all rows agree, the largest step is taken.

    tⱼ is the largest fvᵢⱼ if all have one sign, and the Basic mean otherwise. Algorithm 5.4 of Brion (2018),
    whose "break the loop" is read as going on to the next variable.
    """
    return ACCELERATIONS["maud1"]


@consensus_method("cc-tuda")
def tuda() -> Variant:
    """Tangent uniform direction acceleration: where all rows agree, the mean step is lengthened.

    tⱼ is the Basic mean, times the mean of g over the violated rows if all fvᵢⱼ have one sign. Algorithm 5.5
    of Brion (2018).
    """
    return ACCELERATIONS["tuda1"]


@consensus_method("cc-gda")
def gda() -> Variant:
    """Generalized directions: steps are lengthened in the direction of each variable's steepest row.

    The direction of variable j is that of the violated row whose unit normal is largest in j; there is none
    if an opposite one ties within 1e-6. Each fvᵢⱼ in that direction is multiplied by gᵢ before the Basic
    mean. Algorithm 5.6 of Brion (2018).
    """
    return ACCELERATIONS["gda1"]
