"""The verdict on time, from paired log-ratios."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from scipy.special import stdtrit

#: The chance that any interval of one comparison misses its true ratio.
ERROR_RATE = 0.05
#: The share of observations set aside at each end, so that a disturbed one does not widen the interval.
_TRIM = 0.1
_FEWEST_OBSERVATIONS = 3


class Speed(StrEnum):
    SLOWER = "slower"
    FASTER = "faster"
    UNCHANGED = "unchanged"
    INCONCLUSIVE = "inconclusive"


@dataclass(frozen=True)
class Timing:
    """`ratio` is new over old time, within [`low`, `high`]. `old` is the old time's geometric mean in seconds."""

    speed: Speed
    ratio: float
    low: float
    high: float
    observations: int
    old: float

    @property
    def new(self) -> float:
        return self.old * self.ratio


def judge_times(
    log_ratios: Sequence[float], old: float, threshold: float, error_rate: float, drift: float = 0.0
) -> Timing:
    """Slower needs a ratio beyond the threshold and an interval clear of half of it; faster likewise.

    Unchanged needs the whole interval inside the threshold. `drift` is a further margin that slower and faster
    must clear, for differences that the observations cannot show.
    """
    centre, radius = _trimmed_interval(log_ratios, error_rate)
    limit, margin = math.log1p(threshold), math.log1p(drift)
    if abs(centre) > limit + margin and abs(centre) - radius > limit / 2 + margin:
        speed = Speed.SLOWER if centre > 0 else Speed.FASTER
    elif abs(centre) + radius <= limit:
        speed = Speed.UNCHANGED
    else:
        speed = Speed.INCONCLUSIVE
    high = math.exp(centre + radius) if radius < 100 else math.inf
    return Timing(speed, math.exp(centre), math.exp(centre - radius), high, len(log_ratios), old)


def _trimmed_interval(observations: Sequence[float], error_rate: float) -> tuple[float, float]:
    """The trimmed mean, and the radius of its interval by the winsorized variance (Yuen 1974)."""
    values = np.sort(observations)
    count, cut = len(values), int(_TRIM * len(values))
    if count < _FEWEST_OBSERVATIONS:
        return (float(values.mean()) if count else math.nan), math.inf
    kept = values[cut : count - cut]
    winsorized = np.clip(values, kept[0], kept[-1])
    standard_error = math.sqrt(winsorized.var() * count / (len(kept) * (len(kept) - 1)))
    return float(kept.mean()), float(stdtrit(len(kept) - 1, 1 - error_rate / 2)) * standard_error
