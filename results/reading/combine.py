"""Join sources into one result for each problem and algorithm."""

import re
import shlex
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from pathlib import PurePath

import numpy as np
import pandas as pd

from ..analysis.means import shifted_geomean, terms_of_mean
from ..errors import ResultsError
from ..formats.perprof import near_least_objective
from ..table import PENDING, Results
from ..tables.names import SETTING
from .details import gather_conflicts, gather_histories, gather_run_cells, gather_samples
from .filters import matching
from .optima import as_failed
from .request import IF_SOLVED, Request, Source, listed

_KEYS = ["problem", "algorithm"]
_CONDITIONS = ("machine", "scale", "seed", "tolerance", "time_limit", "threads")
_MEASURES = {"status", "cost", "message", "host", "time", "iterations", "objective", "residual"}
_MEASURES |= {"cpu_time", "peak_memory", "evidence"}


def combine(sources: Sequence[Source], request: Request) -> Results:
    notes = [*_pooled_code(sources, request), *(note for source in sources for note in source.notes)]
    costs = list(dict.fromkeys(source.cost for source in sources if source.cost))
    if len({cost.casefold() for cost in costs}) > 1:
        raise ResultsError(
            f"the files hold different costs ({', '.join(costs)}): choose one that all have with --cost"
        )
    # With a file for each problem, an algorithm is the same in all.
    own = [tuple(source.rows["problem"].cat.categories[:2]) for source in sources if not source.run]
    by_problem = len(set(own)) == len(sources) and all(len(names) == 1 for names in own)
    renamings = [{} for _ in sources] if request.merge or by_problem else _tell_apart(sources, notes)
    rows = _stacked([_renamed(source, names) for source, names in zip(sources, renamings, strict=True)])
    for key, other in (_KEYS, _KEYS[::-1]):
        rows[key] = _one_spelling(rows, key, other, notes)
    roster = tuple(rows["algorithm"].cat.categories)
    rows = _chosen(rows, "problem", request.problems, notes)
    rows = _chosen(rows, "algorithm", request.algorithms, notes)
    _require_no_hidden_status(rows, sources, notes)
    if any(source.by_objective for source in sources):
        if plain := next((source for source in sources if not source.by_objective), None):
            raise ResultsError(f"{plain.name} lacks the 'compare: optimalvalues' of the other tables: add it")
        rows = near_least_objective(rows)
    if request.fail_at is not None:
        over = np.isfinite(rows["cost"]) & (rows["cost"] >= request.fail_at)
        status = "time_limit" if costs in ([], ["time"]) else "limit"
        rows = as_failed(rows, over.to_numpy(), status)
    timed_out = max(source.timed_out for source in sources)
    if IF_SOLVED in rows:
        _require_harmless_doubts(rows, sources, request)
        rows = rows.drop(columns=IF_SOLVED)
    cells = _without_repetitions(rows, notes)
    problems, algorithms = (pd.Index(cells[key].cat.categories, name=key) for key in _KEYS)
    matrix = _matrix(cells)
    present = ~np.isnan(matrix)
    apart = present.any(axis=0) & ~present[present.sum(axis=1) > 1].any(axis=0)
    if apart.any() and present.any(axis=0).sum() > 1 and not any(source.run for source in sources):
        alone = int(np.argmax(apart))
        notes.append(
            f"{algorithms[alone]} shares no problem with another algorithm, so its place and its wins mean nothing. "
            f"Check the spelling of its problems, such as {problems[np.argmax(present[:, alone])]!r}."
        )
    runs = tuple(source.run for source in sources if source.run)
    facts = [run.provenance | run.plan for run in runs]
    if differing := [key for key in _CONDITIONS if any(own.get(key) != facts[0].get(key) for own in facts)]:
        notes.append(f"The runs differ in {', '.join(differing)}, so their results may not be comparable.")
    limit = request.fail_at or _limit(matrix, sources, notes)
    if limit and timed_out > 1.1 * limit:
        notes.append(
            f"A time-out is recorded at {timed_out:g}, above the limit of {limit:g}, so each failure costs that much."
        )
    pending = int((rows["status"] == PENDING).sum())
    if not pending and not present.all():
        notes += _behind_by_missing(pd.DataFrame(matrix, columns=algorithms), limit and max(limit, timed_out))
    return Results(
        pd.DataFrame(matrix, problems, algorithms),
        cells,
        _attributes(cells.drop(columns=costs, errors="ignore"), problems, sources),
        costs[0] if costs else "cost",
        limit,
        tuple(notes),
        gather_histories(sources, renamings),
        tuple(source.name for source in sources),
        runs,
        samples=gather_samples(rows, sources, renamings),
        conflicts=gather_conflicts(rows, sources, renamings),
        run_cells=gather_run_cells(rows, sources, renamings),
        pending=pending,
        readings=_readings(sources),
        timed_out=timed_out,
        roster=tuple(dict.fromkeys([*_planned(sources, renamings), *roster])),
        holds=frozenset().union(*map(_holds, sources)),
        rules=tuple(source.rule for source in sources if source.rule),
    )


def _pooled_code(sources: Sequence[Source], request: Request) -> list[str]:
    """A warning if --merge pools an algorithm from runs that measured different code."""
    runs = [source.run for source in sources if source.run and request.merge]
    mixed = [
        name
        for one, other in combinations(runs, 2)
        if one.provenance.get("sources") != other.provenance.get("sources")
        for name in one.plan["algorithms"]
        if name in other.plan["algorithms"]
    ]
    return [
        f"Warning: --merge pools {listed(dict.fromkeys(mixed))} from runs of different code, so its results belong "
        "to no one version. Leave out --merge to keep them apart."
    ] * bool(mixed)


def _behind_by_missing(given: pd.DataFrame, limit: float | None) -> list[str]:
    """A warning for algorithms that owe most of their distance from the leader to problems without a result."""
    costs, _, shift, penalty = terms_of_mean(given.fillna(np.inf), limit)
    if np.isinf(costs).all(axis=None):
        return []
    means = shifted_geomean(costs, shift, penalty).sort_values(kind="stable")
    leader, ratios = means.index[0], {}
    shared = given.notna()[given[leader].notna()]
    for name in means.index[1:]:
        if 0 < shared[name].sum() < len(shared):
            both = shifted_geomean(costs.loc[shared.index[shared[name]], [leader, name]], shift, penalty)
            if (ratio := both[name] / both[leader]) ** 2 < means[name] / means[leader]:
                ratios[name] = ratio
    if not ratios:
        return []
    name, *others = sorted(ratios, key=ratios.__getitem__)
    return [
        f"Warning: {name} is behind {leader} mainly because its missing results count as failures. On the "
        f"{shared[name].sum():,} of {len(given):,} problems that both have, the ratio is {ratios[name]:.2f}. "
        + f"Missing results also set back {listed(others)}. " * bool(others)
        + "If those problems were not run, leave them out with --problems, --subset or --where."
    ]


def _planned(sources: Sequence[Source], renamings: Sequence[dict[str, str]]) -> list[str]:
    """The algorithms of the runs, those that --where leaves out among them."""
    pairs = zip(sources, renamings, strict=True)
    return [
        names.get(own, own) for source, names in pairs if source.run for own in source.run.plan["algorithms"]
    ]


def _holds(source: Source) -> frozenset[str]:
    if source.run:
        return frozenset(source.run.holds)
    return frozenset(["incumbents"] * (source.histories is not None and "incumbents" in source.rows))


def _matrix(cells: pd.DataFrame) -> np.ndarray:
    problems, algorithms = (cells[key].cat for key in _KEYS)
    matrix = np.full((len(problems.categories), len(algorithms.categories)), np.nan)
    matrix[problems.codes, algorithms.codes] = cells["cost"]
    return matrix


def _require_harmless_doubts(rows: pd.DataFrame, sources: Sequence[Source], request: Request) -> None:
    """Solves in doubt stay failures, unless they would change the order or the wins if they were successes.

    They are also refused for an algorithm with no other success, since the table may have its own way to show one.
    """

    def ranking(solved: pd.Series) -> tuple[list[float], list[int]]:
        changed = rows[_KEYS].assign(cost=rows["cost"].mask(solved, rows[IF_SOLVED]))
        matrix = _matrix(_without_repetitions(changed, []))
        limit = request.fail_at or _limit(matrix, sources, [])
        limit = limit and max(limit, *(source.timed_out for source in sources))
        costs, _, shift, penalty = terms_of_mean(pd.DataFrame(matrix).fillna(np.inf), limit)
        wins = (costs.eq(costs.min(axis=1), axis=0) & np.isfinite(costs)).sum()
        return list(shifted_geomean(costs, shift, penalty).rank()), list(wins)

    doubts = [doubt for source in sources for doubt in source.doubts]
    unsure = (rows[IF_SOLVED] >= 0) & (rows[IF_SOLVED] < (request.fail_at or np.inf))
    if not unsure.any():
        return
    owners = set(rows.loc[unsure, "algorithm"])
    readings = [unsure, *(unsure & (rows["algorithm"] == name) for name in owners if len(owners) > 1)]
    taken = ranking(unsure & False)
    if owners - set(rows.loc[np.isfinite(rows["cost"]), "algorithm"]) or any(
        ranking(solved) != taken for solved in readings
    ):
        raise ResultsError("\n".join(doubt.refusal for doubt in doubts[:3]))


def _limit(costs: np.ndarray, sources: Sequence[Source], notes: list[str]) -> float | None:
    """The limit that the sources state, raised so that no recorded time-out is charged less than it took."""
    limits = [source.limit for source in sources if source.limit]
    recorded, largest = max(source.timed_out for source in sources), costs[np.isfinite(costs)].max(initial=0)
    if limits or recorded > 2 * largest:
        return max([*limits, recorded])
    if not all(source.run or source.histories is not None for source in sources):
        notes += _hidden_limit(costs[np.isfinite(costs)], largest)
    return None


def _hidden_limit(costs: np.ndarray, largest: float) -> list[str]:
    """A note if the largest costs look like a limit that solves ran into, or like a mark for a failure."""
    if largest < 60:
        return []
    step = max(10, 10 ** (len(f"{largest:.0f}") - 2))
    limit = float(int(largest) // step * step)
    capped, below = int((costs >= limit).sum()), int(((costs < limit) & (costs >= 0.99 * limit)).sum())
    if re.fullmatch(r"9{4,}|1(\.0+)?e\+\d\d+|10{9,}", f"{largest:.15g}"):
        found, limit = (
            f"The largest cost, {largest:.15g}, looks like a mark for a failure but counts",
            largest,
        )
    elif capped > 1 and largest == limit:
        found = f"{capped:,} costs are exactly {limit:g}, the largest, and count"
    elif capped > 1 + 3 * below and largest <= 1.01 * limit:
        found = f"The {capped:,} largest costs are at or just above {limit:g}, and count"
    else:
        return []
    return [f"{found} as solved. If that is the limit, pass --fail-at {limit:.15g}."]


def _readings(sources: Sequence[Source]) -> tuple[str, ...]:
    """A sentence for each set of sources that were read alike. A run has only one reading."""
    alike: dict[str, list[str]] = {}
    for source in sources:
        if source.layout:
            alike.setdefault(source.reading(), []).append(source.name)
    own = [sentence for source in sources for sentence in source.sentences]
    return (*(f"Read {listed(names)} {reading}." for reading, names in alike.items()), *own)


def _require_no_hidden_status(rows: pd.DataFrame, sources: Sequence[Source], notes: list[str]) -> None:
    """A column without a role may be a status if it varies among the successes, by problem and by algorithm."""
    for name, source in {name: own for own in sources for name in own.doubtful}.items():
        solved = rows.loc[np.isfinite(rows["cost"]), [*_KEYS, name]].dropna()
        varies = [solved.groupby(key, observed=True)[name].nunique().max() > 1 for key in _KEYS]
        if varies[0] and not varies[1] and name not in SETTING:
            notes.append(f"{source.name}: took {name!r} as describing the algorithms, not as a status.")
        if not all(varies):
            continue
        values = [str(value).removesuffix(".0") for value in solved[name].value_counts().index[:4]]
        found = f"{source.name}: column {name!r} varies from solve to solve ({', '.join(map(repr, values))})"
        if source.roles["status"]:
            notes.append(f"{found}, and was not taken as a status.")
        else:
            raise ResultsError(
                f"{found} and may be a status. Pass --status-column {shlex.quote(name)} --success "
                f"{shlex.quote(values[0])} with its words for success, or --ignore {shlex.quote(name)} if it is none."
            )


def _tell_apart(sources: Sequence[Source], notes: list[str]) -> list[dict[str, str]]:
    """For each source, new names for the algorithms that another source has too."""
    names = [list(source.rows["algorithm"].cat.categories) for source in sources]
    uses = Counter(name for own in names for name in {name.casefold() for name in own})
    paths = [PurePath(source.name) for source in sources]
    labellings = ([path.stem for path in paths], [path.parent.name for path in paths], list(map(str, paths)))
    numbered = [str(number + 1) for number in range(len(paths))]
    labels = next((own for own in labellings if len(set(own) - {""}) == len(own)), numbered)
    if shared := sorted({name for own in names for name in own if uses[name.casefold()] > 1}):
        notes.append(
            f"More than one source has {', '.join(shared[:8])}{', …' * (len(shared) > 8)}: kept apart, with "
            "the source in brackets. --merge pools them."
        )
    return [
        {name: f"{name} ({label})" for name in own if uses[name.casefold()] > 1}
        for own, label in zip(names, labels, strict=True)
    ]


def _renamed(source: Source, names: dict[str, str]) -> Source:
    algorithms = source.rows["algorithm"].cat.rename_categories(names)
    return replace(source, rows=source.rows.assign(algorithm=algorithms))


def _stacked(sources: Sequence[Source]) -> pd.DataFrame:
    if len(sources) == 1:
        return sources[0].rows
    types = {
        key: pd.CategoricalDtype(list(dict.fromkeys(n for s in sources for n in s.rows[key].cat.categories)))
        for key in (*_KEYS, "status")
    }
    frames = [source.rows.astype(dict.fromkeys(types, object)).astype(types) for source in sources]
    return pd.concat(frames, ignore_index=True)


def _one_spelling(rows: pd.DataFrame, key: str, other: str, notes: list[str]) -> pd.Series:
    """Join names that differ only in letter case, unless both have a result for the same `other`."""
    names = rows[key].cat.categories
    groups, folded = pd.factorize(np.array([name.casefold() for name in names], dtype=object))
    if len(folded) == len(names):
        return rows[key]
    codes = rows[key].cat.codes.to_numpy()
    spellings = pd.Series(codes).groupby([groups[codes], rows[other].cat.codes.to_numpy()]).nunique()
    distinct = np.isin(groups, spellings[spellings > 1].index.get_level_values(0))
    target = np.where(distinct, np.arange(len(names)), np.unique(groups, return_index=True)[1][groups])
    if len(moved := np.flatnonzero(target != np.arange(len(names)))):
        notes.append(
            f"Took {key} names that differ only in letter case as one, such as {names[moved[0]]!r} and "
            f"{names[target[moved[0]]]!r}."
        )
    joined = pd.Categorical.from_codes(target[codes], names).remove_unused_categories()
    return pd.Series(joined, rows.index)


def _chosen(rows: pd.DataFrame, key: str, patterns: Sequence[str], notes: list[str]) -> pd.DataFrame:
    if not patterns:
        return rows
    names = rows[key].cat.categories
    patterns = [part.strip() for text in patterns for part in ([text] if text in names else text.split(","))]
    chosen = matching(names, patterns)
    found = {name.casefold() for name in chosen}
    unmatched = [text for text in patterns if text.casefold() not in found and not matching(chosen, [text])]
    if not chosen or (unmatched and key == "algorithm"):
        raise ResultsError(f"no {key} matches {unmatched[0]!r}. The {key}s include: {', '.join(names[:12])}")
    if unmatched:
        notes.append(f"No problem matches {len(unmatched)} of the names asked for, such as {unmatched[0]!r}.")
    rows = rows[rows[key].isin(chosen)]
    return rows.assign(**{key: rows[key].cat.set_categories(chosen)})


def _without_repetitions(rows: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """The median of repeated rows. One failure fails the cell; a blank repetition is passed over."""
    algorithms = rows["algorithm"].cat
    cell = rows["problem"].cat.codes.astype(np.int64) * len(algorithms.categories) + algorithms.codes
    if cell.is_unique:
        return rows.reset_index(drop=True)
    costs = rows["cost"].groupby(cell)
    worst, median = costs.transform("max"), costs.transform("median")
    speaks = (rows["cost"] == worst) | worst.isna()
    cells = rows.assign(cost=median.mask(np.isinf(worst), np.inf))[speaks][~cell[speaks].duplicated()]
    note = f"{(costs.size() > 1).sum():,} cells have repeated rows: took the median."
    if mixed := (np.isinf(costs.max()) & np.isfinite(costs.min())).sum():
        note += f" {mixed:,} of them failed in some repetitions only, and count as failed."
    if blank := int((rows["cost"].isna() & median.notna()).sum()):
        note += f" Passed over {blank:,} of the rows for having no cost."
    texts = rows.drop(columns=[*_KEYS, *_MEASURES], errors="ignore").select_dtypes(exclude="number")
    texts = texts.drop(columns=["file", "folder", "path"] * ("repeat" in rows), errors="ignore")
    if varying := [name for name in texts if (texts[name].groupby(cell).nunique() > 1).any()]:
        note += (
            f" The rows differ in {varying[0]!r}: if they are not repetitions, choose with --where, or add "
            "that column to --algorithm-column."
        )
    notes.append(note)
    return cells.reset_index(drop=True)


def _attributes(cells: pd.DataFrame, problems: pd.Index, sources: Sequence[Source]) -> pd.DataFrame:
    """The columns with one value for each problem: a run's parameters, or a table's sizes and families."""
    names = [name for name in cells if name not in _KEYS and name not in _MEASURES]
    if all(source.run for source in sources):
        names = [
            name for name in names if any(source.run and name in source.run.problems for source in sources)
        ]
    if all(source.histories is not None for source in sources):
        names = [name for name in names if name == "folder"]
    grouped = cells.groupby("problem", observed=False)
    constant = [name for name in names if grouped[name].nunique().max() == 1]
    return grouped[constant].first().set_axis(problems) if constant else pd.DataFrame(index=problems)
