"""The 168 variants of Brion (2018), and the four that the thesis selects (Table 9.1)."""

from typing import Literal

from .method import consensus_method
from .variant import ACCELERATIONS, DIRECTIONS, Acceleration, Bounds, Variant


@consensus_method("cc")
def compose(
    *,
    acceleration: Acceleration = "none",
    direction: Literal[0, 1, 2, 3] = 0,
    weights: Literal[0, 1, 2] = 0,
    flexible: bool = True,
    step_back: bool = True,
    bounds: Bounds = "constraints",
) -> Variant:
    """Constraint Consensus composed from parts; cc:acceleration=*:direction=*:weights=* is Brion's 168.

    acceleration  a method and option of Table 7.1. `meantan` is the mean of g over all violated rows in tuda1
                  (Algorithm 5.5), and over those with g > 1 in the longer options (section 5.6.2).
    direction     pf of equation (5.3): 1, 0.8, 0.5, or 0.5 only for rows with g > 1.
    weights       for a row violated vc times on end: 1, vc, or vc / mean(vc) (Algorithm 5.8).
    flexible      from iteration ⌊√n⌋, ignore rows nearer than a power of ten, which falls when at most two
                  rows are farther (Algorithm 5.7).
    step_back     of each four iterations, the third steps back and the fourth expands (Algorithms 5.9, 5.10).

    The run stops as soon as no row or bound is farther than the tolerance. Brion (2018), chapters 5 and 7;
    `direction` and `weights` count from 0, as in Tables 8.5 and 9.1.
    """
    distance_power, only_ill_conditioned = DIRECTIONS[int(direction)]
    return ACCELERATIONS[acceleration]._replace(
        distance_power=distance_power,
        only_ill_conditioned=only_ill_conditioned,
        weights=int(weights),
        flexible=bool(flexible),
        step_back=bool(step_back),
        reset_onto_bounds=bounds == "reset",
    )


@consensus_method("cc-tuned-plain")
def tuned_plain() -> Variant:
    """First of Brion's four selected variants: step back and weights, with no tangent acceleration."""
    return compose(weights=1)


@consensus_method("cc-tuned-level")
def tuned_level() -> Variant:
    """Second of Brion's four selected variants: as cc-tuned-plain, with distances levelled by pf = 0.8."""
    return compose(weights=1, direction=1)


@consensus_method("cc-tuned-tuda")
def tuned_tuda() -> Variant:
    """Third of Brion's four selected variants: TUDA option 2, with pf = 0.5 for ill-conditioned pairs."""
    return compose(acceleration="tuda2", weights=1, direction=3)


@consensus_method("cc-tuned-gda")
def tuned_gda() -> Variant:
    """Fourth of Brion's four selected variants: GDA option 4, with pf = 0.5."""
    return compose(acceleration="gda4", weights=1, direction=2)
