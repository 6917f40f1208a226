"""Verdicts on integer programs that are not solved within the limit: how good the points are, and how early."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from ..analysis.primal import primal_integral
from .groups import Case, mean_over_seeds
from .side import Record, Search
from .timing import Speed, judge_time, trimmed_mean

FEASIBLE, GAP, INTEGRAL = "feasible", "gap", "primal integral"
WORSE, BETTER = "worse", "better"
#: Gaps, and integrals over the time limit, are shifted by this much, so that a ratio of two tiny ones is near 1.
_SHIFT = 0.01
#: One seed cannot show how much luck moves a problem's gap, so it is taken to be this factor.
_LUCK = 2.0
#: A best value this small is zero but for rounding, and the gap to it is absolute.
_ZERO = 1e-9
_NO_POINT = Search(None, None, ())


@dataclass(frozen=True)
class PrimalChange:
    """One measure on both sides: the share with a feasible point, or a shifted geometric mean.

    [`low`, `high`] holds the difference of the shares, or the ratio of the shifted means. `verdict` is worse,
    better, unchanged or inconclusive.
    """

    measure: str
    old: float
    new: float
    low: float
    high: float
    verdict: str


def primal_changes(
    cells: Mapping[str, tuple[Record, Record]],
    cases: Mapping[str, Case],
    limit: float,
    threshold: float,
    error_rate: float,
) -> list[PrimalChange]:
    """The changes over some cases. Without a finite `limit` there is no primal integral."""
    searches = {name: [record.search or _NO_POINT for record in both] for name, both in cells.items()}
    best: dict[str, float] = {}
    for name, both in searches.items():
        known = [value for search in both for value in (search.value, search.best_known) if value is not None]
        best[cases[name].problem] = min([best.get(cases[name].problem, math.inf), *known])
    found = {name: [float(search.value is not None) for search in both] for name, both in searches.items()}
    if not any(map(any, found.values())):
        return []
    gaps = {
        name: [_gap(own, best[cases[name].problem]) for own in both]
        for name, both in searches.items()
        if all(found[name])
    }
    error_rate /= 3
    changes = [_share(found, cases, error_rate)]
    if gaps:
        changes.append(_ratio(GAP, gaps, cases, threshold, error_rate, 1.0))
    if math.isfinite(limit):
        means = {
            name: [_integral(own, best[cases[name].problem], limit) / limit for own in both]
            for name, both in searches.items()
        }
        changes.append(_ratio(INTEGRAL, means, cases, threshold, error_rate, limit))
    return changes


def _gap(search: Search, best: float) -> float:
    """Over the best value. The integral's gap is over the larger one, and so cannot tell poor points apart."""
    assert search.value is not None
    return (search.value - best) / (abs(best) if abs(best) > _ZERO else 1.0)


def _integral(search: Search, best: float, limit: float) -> float:
    times, values = np.array(search.incumbents, dtype=float).reshape(-1, 2).T
    return primal_integral(times, values, best, limit) if times.size else limit


def _share(
    found: Mapping[str, Sequence[float]], cases: Mapping[str, Case], error_rate: float
) -> PrimalChange:
    """With one seed there is no spread, and a lost point counts as a lost solve does."""
    change = mean_over_seeds({name: new - old for name, (old, new) in found.items()}, cases)
    radius = change.radius(error_rate)
    low, high = max(change.centre - radius, -1.0), min(change.centre + radius, 1.0)
    level = Speed.INCONCLUSIVE if change.centre < 0 else Speed.UNCHANGED
    old, new = map(fmean, zip(*found.values(), strict=True))
    return PrimalChange(FEASIBLE, old, new, low, high, WORSE if high < 0 else BETTER if low > 0 else level)


def _ratio(
    measure: str,
    values: Mapping[str, Sequence[float]],
    cases: Mapping[str, Case],
    threshold: float,
    error_rate: float,
    unit: float,
) -> PrimalChange:
    logs = {name: [math.log(value + _SHIFT) for value in both] for name, both in values.items()}
    ratios = {name: new - old for name, (old, new) in logs.items()}
    change = mean_over_seeds(ratios, cases)
    radius = change.radius(error_rate)
    if len({cases[name].problem for name in ratios}) == len(ratios):
        # Luck is not thought to exceed twice the largest change, so that equal results are unchanged.
        radius = min(math.log(_LUCK) / math.sqrt(len(ratios)), 2 * max(map(abs, ratios.values())))
        if math.isfinite(spread := trimmed_mean(list(ratios.values()), trim=0).radius(error_rate)):
            radius = max(radius, spread)
    judged = judge_time(change.centre, radius, len(ratios), math.nan, threshold)
    old, new = (max(math.exp(fmean(own)) - _SHIFT, 0.0) * unit for own in zip(*logs.values(), strict=True))
    verdict = {Speed.SLOWER: WORSE, Speed.FASTER: BETTER}.get(judged.speed, judged.speed)
    return PrimalChange(measure, old, new, judged.low, judged.high, verdict)
