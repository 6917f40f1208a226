"""The ratio of each pair of algorithms, with its interval and verdict."""

import math

from ...results.analysis.pairs import FEWEST_PROBLEMS, pairwise
from ...results.analysis.profile import Profile
from ..model import View
from ..summary import MOST_PAIRED, counted
from ..table import Ratio, Table, span

PLACE = 50


def build(profile: Profile, most: int | None = None) -> View:
    pairs = pairwise(profile, best=most)
    rows = [
        [
            *(pair.first, pair.second, pair.better, pair.worse, Ratio(pair.ratio), span(pair.low, pair.high)),
            "<0.001" if pair.p_value < 0.001 else f"{pair.p_value:.3f}",
            "yes" if pair.significant else "no",
        ]
        for pair in pairs.itertuples()
    ]
    explanation = (
        f"{pairs['significant'].sum():,} of {len(pairs):,} differences are significant at 5%: their interval leaves "
        f"out 1. The intervals are Student's t over the problems{' and their samples' * bool(profile.noise)}, "
        f"corrected for {counted(math.comb(len(profile.algorithms), 2), 'pair')}. The ratio is the second's shifted "
        "geometric mean over the first's, as in the ranking; better and worse count the problems on which the "
        "first costs less, and more."
    )
    explanation += f" An interval needs {FEWEST_PROBLEMS} problems." * (len(profile.values) < FEWEST_PROBLEMS)
    explanation += f" Only the best {most} are compared." if most and most < len(profile.algorithms) else ""
    header = ["first", "second", "better", "worse", "ratio", "95% interval", "p", "significant"]
    return View("pairs", "Which differences are significant", explanation, Table(header, rows, "Pairs"))


def reported(profile: Profile) -> list[View]:
    return [build(profile, MOST_PAIRED)]
