"""Each analysis with its explanation, table and figure, ready for any output."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..results.analysis.curves import Curves
from ..results.analysis.data_profiles import accuracy_profile, budget_curves, data_profile, history_profile
from ..results.analysis.derived_profiles import MOST_GROUPS, breakdown, groups, nested_profiles
from ..results.analysis.histories import Convergence, accuracies, convergence, work_unit
from ..results.analysis.pairs import pairwise
from ..results.analysis.primal_curves import has_incumbents, primal_curves
from ..results.analysis.profile import Profile
from ..results.analysis.scaling import Scaling, scaling
from ..results.errors import ResultsError
from ..results.table import Results
from .search import search_sections
from .summary import MOST_PAIRED, ranking_table
from .table import Ratio, Table

Drawing = Curves | Mapping[str, Curves] | Scaling | Convergence
_CONVERGENCE = (
    "The share of the gap between the start f₀ and the best value f_L that is left, under the first seed. "
    "A gap that is closed is drawn a little below the least that is open."
)
_PRIMAL_GAP = (
    "The relative distance of the best verified point from the best known value, under the first seed. It is 1 "
    "until a point is found, and is drawn no lower than 1e-7. For a solver that hands in only its last point, "
    "it is an upper bound."
)
_SIZES = ("n", "size", "variables", "columns", "cols", "NumberOfVariables")
_MOST_PANELS = 6


@dataclass(frozen=True, eq=False)
class Analysis:
    name: str
    title: str
    explanation: str
    table: Table | None = None
    drawing: Drawing | None = None


def performance(profile: Profile) -> Analysis:
    explanation = (
        f"A curve gives the share of problems that an algorithm solved within τ times the best "
        f"{profile.results.cost}. Higher is better: its left end shows the wins, and its right end all it solved."
    )
    return Analysis("profile", "Performance profile", explanation, ranking_table(profile), profile)


def nested(profile: Profile) -> Analysis:
    waves = nested_profiles(profile, _MOST_PANELS)
    rows = []
    for title, wave in waves.items():
        wins = wave.summary()["wins"]
        rows.append(
            [
                title,
                wins.index[0],
                wins.iloc[0],
                *([wins.index[1], wins.iloc[1]] if len(wins) > 1 else ["", ""]),
            ]
        )
    explanation = (
        "A profile compares each algorithm with the best alone, so it cannot rank the second against the third. "
        "Each round here leaves out the winner of the one before, by the area under its curve (Gould and Scott)."
    )
    table = Table(["round", "winner", "its wins", "runner-up", "its wins"], rows, "Nested profiles")
    return Analysis("nested", "Nested profiles", explanation, table, waves)


def significance(profile: Profile, most: int | None = None) -> Analysis:
    pairs = pairwise(profile, best=most)
    rows = [
        [
            pair.first,
            pair.second,
            pair.better,
            pair.worse,
            Ratio(pair.ratio),
            f"{Ratio(pair.low)} to {Ratio(pair.high)}",
            "<0.001" if pair.p_value < 0.001 else f"{pair.p_value:.3f}",
            "yes" if pair.significant else "no",
        ]
        for pair in pairs.itertuples()
    ]
    explanation = (
        f"{pairs['significant'].sum():,} of {len(pairs):,} differences are significant at 5%, by a paired test over "
        f"the problems{' and their samples' * bool(profile.noise)} with Holm's correction. The ratio is the "
        "second's shifted geometric mean over the first's, as in the ranking; better and worse count the "
        "problems on which the first costs less, and more."
    ) + (f" Only the best {most} are compared." if most and most < len(profile.algorithms) else "")
    header = ["first", "second", "better", "worse", "ratio", "95% interval", "p", "significant"]
    return Analysis("pairs", "Which differences are significant", explanation, Table(header, rows, "Pairs"))


def budget(profile: Profile) -> Analysis:
    explanation = f"The share of problems solved if each may take the given {profile.results.cost}."
    return Analysis("budget", "Solved against budget", explanation, None, budget_curves(profile))


def accuracy(profile: Profile, error: str | None = None) -> Analysis:
    curves = accuracy_profile(profile, error or "residual")
    levels = (1e-12, 1e-9, 1e-6, 1e-3)
    shares = [curves.share(level) for level in levels]
    rows = [[name, *(f"{share[name]:.1%}" for share in shares)] for name in curves.algorithms]
    table = Table(
        ["algorithm", *(f"≤ {level:g}" for level in levels)], rows, f"Share within {curves.x_label}"
    )
    explanation = (
        "The share of problems on which the error is at most ε, however long it took. A solve that stopped at a "
        "limit counts with the error that it reached; one that is wrong, unverified or crashed never counts."
    )
    return Analysis("accuracy", "Accuracy profile", explanation, table, curves)


def data(profile: Profile, tolerance: float = 1e-3, size: str | None = None) -> Analysis:
    _require_common_start(profile)
    curves = data_profile(profile, tolerance, profile.results.attribute(size) if size else "n")
    reached, medians = np.isfinite(curves.values).sum(), curves.values.median()
    rows = [[name, reached[name], medians[name]] for name in curves.algorithms]
    explanation = (
        f"The share of {_counted(curves)} on which a recorded history {_closed(profile, f'{tolerance:g}')}, "
        f"within the given {work_unit(profile) or 'work'} (Moré and Wild). {_history_rule(profile)}"
    )
    table = Table(["algorithm", "reached", f"median {curves.x_label}"], rows, "Data profile")
    return Analysis("data", "Data profile", explanation, table, curves)


def history(profile: Profile, tolerance: float = 1e-3) -> Analysis:
    _require_common_start(profile)
    curves = history_profile(profile, tolerance)
    title = f"Performance profile of {curves.results.cost} to an accuracy"
    explanation = (
        f"The share of {_counted(curves)} on which a recorded history {_closed(profile, f'{tolerance:g}')}, "
        f"within τ times the least {curves.results.cost} that any algorithm needed. {_history_rule(profile)}"
    )
    return Analysis("history", title, explanation, replace(ranking_table(curves), title=title), curves)


def at_each_accuracy(profile: Profile) -> list[Analysis]:
    """The data and performance profiles with a panel for each accuracy, if the problems counted the work."""
    if not (unit := work_unit(profile)):
        return []
    levels = {f"accuracy {level:g}": level for level in accuracies(profile)}
    try:
        budgets = {title: data_profile(profile, level) for title, level in levels.items()}
    except ResultsError:  # No history counts.
        return []
    ratios = {title: history_profile(profile, level) for title, level in levels.items()}
    summaries = [each.summary(()) for each in ratios.values()]
    names = sorted(profile.algorithms, key=lambda name: -sum(each["solved"][name] for each in summaries))
    rows = [
        [name, *(f"{each['solved'][name]:,} ({each['wins'][name]:,})" for each in summaries)]
        for name in names
    ]
    explanation = (
        f"On how many of {_counted(next(iter(ratios.values())))} a history {_closed(profile, 'the given share')}. "
        f"Brackets count those on which it needed the fewest {unit}. {_history_rule(profile)}"
    )
    table = Table(
        ["algorithm", *(f"to {level:g}" for level in levels.values())], rows, "Reached at each accuracy"
    )
    by_ratio = f"The share of the problems that reached each accuracy within τ times the fewest {unit}."
    return [
        Analysis("data-profile", "Data profiles at each accuracy", explanation, table, budgets),
        Analysis("history-profile", "Performance profiles at each accuracy", by_ratio, None, ratios),
    ]


def convergence_curves(profile: Profile, problem: str | None = None) -> tuple[dict[str, Convergence], str]:
    """The curves of each problem, or of the one named, and what they show."""
    if has_incumbents(profile):
        return primal_curves(profile, problem), _PRIMAL_GAP
    return convergence(profile, problem), _CONVERGENCE


def _require_common_start(profile: Profile) -> None:
    if has_incumbents(profile):
        raise ResultsError(
            "the points of a tree search have no common start: use --kind incumbents or convergence"
        )


def converging(profile: Profile, problem: str) -> Analysis:
    found, explanation = convergence_curves(profile, problem)
    curves = found[problem]
    rows = [[name, work[-1], f"{gap[-1]:.2g}"] for name, (work, gap) in curves.lines.items()]
    title = f"Convergence on {problem}"
    return Analysis(
        "convergence", title, explanation, Table(["algorithm", curves.x_label, "gap"], rows, title), curves
    )


def _counted(curves: Curves) -> str:
    rows = "pairs of a problem and a seed" if curves.values.index.nlevels > 1 else "problems"
    return f"{len(curves.values):,} {rows}"


def _closed(profile: Profile, share: str) -> str:
    best = "known or found" if work_unit(profile) else "of any algorithm"
    return f"closed all but {share} of the gap between the start and the best value {best}"


def _history_rule(profile: Profile) -> str:
    if work_unit(profile):
        return (
            "A solve counts until its budget is used up; one that ends as wrong or in an error never counts."
        )
    return "Each algorithm counts work in its own units."


def growth(profile: Profile, size: str | None = None) -> Analysis:
    fitted = scaling(
        profile, size or next((name for name in _SIZES if name in profile.results.problems), "n")
    )
    rows = [
        [name, "–" if np.isnan(exponent) else f"{exponent:.2f}", round(error, 3), solved, unsolved]
        for name, exponent, error, _, solved, unsolved in fitted.fits.itertuples()
    ]
    title = f"{fitted.cost[:1].upper()}{fitted.cost[1:]} against {fitted.size}"
    explanation = (
        f"Markers are medians, and lines are least-squares fits of a power of {fitted.size}. Only successes can be "
        "fitted, so an exponent flatters an algorithm that fails on its hard problems."
    )
    table = Table(["algorithm", "exponent", "standard error", "solved", "unsolved"], rows, title)
    return Analysis("scaling", title, explanation, table, fitted)


def grouped(profile: Profile, by: str) -> Analysis:
    parts = breakdown(profile, by)
    rows = [[name] for name in profile.algorithms]
    for part in parts.values():
        summary = part.summary(()).loc[profile.algorithms]
        for row, solved, relative in zip(rows, summary["solved"], summary["relative"], strict=True):
            unsolved = len(part.values) - solved
            row.append(f"{relative:,.2f}" + f" ({unsolved:,})" * (unsolved > 0) if solved else "–")
    column = profile.results.attribute(by)
    explanation = (
        "Each algorithm's shifted geometric mean over the least in the group. Brackets count the problems that it "
        "did not solve, and a dash means that it solved none."
    )
    table = Table(
        ["algorithm", *(title.removeprefix(f"{column}: ") for title in parts)], rows, f"By {column}"
    )
    return Analysis(f"by-{column}", f"By {column}", explanation, table, parts)


def searches(profile: Profile) -> dict[str, Analysis]:
    """The tables for tree searches and for seeds that the results allow, by name."""
    return {name: Analysis(name, table.title, text, table) for name, text, table in search_sections(profile)}


def search(profile: Profile, name: str) -> Analysis:
    if name not in (found := searches(profile)):
        needed = "of two or more algorithms with --seeds" if name == "seeds" else "of integer programs"
        raise ResultsError(f"--kind {name} needs the times of a stored run {needed}")
    return found[name]


def groupings(results: Results) -> list[str]:
    """The attributes that split the problems into a few groups."""
    most = min(MOST_GROUPS, max(2, len(results.problems) // 2))
    return [name for name in results.problems if 1 < groups(results, name).nunique() <= most][:4]


def further_analyses(profile: Profile) -> list[Analysis]:
    """All that the data allow, besides the profile itself."""
    makers = [
        partial(significance, profile, MOST_PAIRED),
        *([partial(nested, profile)] if len(profile.algorithms) > 2 else []),
        *(partial(grouped, profile, name) for name in groupings(profile.results)),
        *(partial(make, profile) for make in (growth, budget)),
    ]
    # A history of incumbents has no common start, and the gap says more of a search than its residual.
    if "incumbents" not in profile.results.cells:
        makers += [partial(accuracy, profile), *([] if work_unit(profile) else [partial(data, profile)])]
    analyses = [*at_each_accuracy(profile), *searches(profile).values()]
    for make in makers:
        with suppress(ResultsError):
            analyses.append(make())
    return analyses
