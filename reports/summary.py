"""The words and tables that sum up a profile, for every kind of output."""

from collections.abc import Sequence
from pathlib import PurePath

import numpy as np

from ..results.analysis.pairs import FEWEST_PROBLEMS, pairwise
from ..results.analysis.profile import Profile
from ..results.store.conflicts import CONTRADICTION, DISAGREEMENTS, LOCAL_MINIMA
from ..results.store.run import Run
from ..results.store.versions import spelt_versions
from ..results.table import MISSING, PENDING, Results
from .table import Ratio, Table, show, span

#: How many leaders a report compares in pairs.
MOST_PAIRED = 10
_MOST_NAMED = 10


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def headline(profile: Profile) -> str:
    """The ranking in a sentence. `profile.js` words it the same way."""
    summary, problems = profile.summary(), counted(len(profile.values), "problem")
    names, solved, relative = profile.algorithms, summary["solved"].tolist(), summary["relative"].tolist()
    if not any(solved):
        return f"No algorithm solved any of the {problems}."
    if len(names) == 1:
        return (
            f"{names[0]} solved {solved[0]:,} of {problems}; there is no other algorithm to compare it with."
        )
    record = f"solved {solved[0]:,} of {problems} and was best on {summary['wins'].iloc[0]:,}"
    if relative[1] < 1.005:
        return f"{names[0]} and {names[1]} are level in mean {profile.results.cost}; {names[0]} {record}."
    caveat = ", with a penalty for failures" * (min(solved[:2]) < len(profile.values))
    return (
        f"{names[0]} ranks first: it {record}; next is {names[1]}, at {Ratio(relative[1])}× its mean "
        f"{profile.results.cost}{caveat}."
    )


def cautions(results: Results, profile: Profile | None = None) -> list[str]:
    """What a reader must know before trusting a ranking: the runs' warnings, then `doubts`."""
    return [*results.warnings, *doubts(results, profile)]


def criterion(results: Results, formulas: bool = True) -> list[str]:
    """What counts as solved: for each criterion of the runs a sentence, and one with its formula."""
    rules = [run.criterion for run in results.runs]
    lines = [
        line for rule in rules for line in (rule.sentence, f"In symbols: {rule.formula}.")[: 1 + formulas]
    ]
    if len(results.runs) < len(results.sources):
        lines += [
            *results.rules,
            "In a table or a log, solved rests on what the source records: rhotau did not check the answers.",
        ]
    return list(dict.fromkeys(lines))


def doubts(results: Results, profile: Profile | None = None) -> list[str]:
    """Sentences on an unfinished run, and on answers that disagree."""
    lines = []
    if results.pending:
        lines.append(
            f"The run is unfinished, with {counted(results.pending, 'cell')} pending and not counted."
        )
        if profile and len(profile.costs) < len(results.costs):
            lines[-1] += f" The ranking covers {len(profile.costs):,} of {len(results.costs):,} problems."
        if profile and (waiting := [name for name in results.costs if name not in profile.costs]):
            lines[-1] += f" Not ranked yet: {_some(waiting)}."
    for kind, verb in {
        CONTRADICTION: "contradict each other",
        LOCAL_MINIMA: "are different local minima",
    }.items():
        problems = list(results.conflicts.loc[results.conflicts["kind"] == kind, "problem"].unique())
        if problems:
            lines.append(
                f"Accepted answers {verb} on {counted(len(problems), 'problem')}: {_some(problems)}."
            )
            if profile and profile.costs.index.isin(problems).any():
                lines[-1] += " Each counts as solved; --drop-conflicts leaves such problems out."
            elif profile:
                lines[-1] += " Such problems are left out of the ranking."
    return lines


def unattempted(profile: Profile) -> list[str]:
    """Sentences on the problems that count against an algorithm though it never tried them."""
    counts = profile.results.failures()
    lines = []
    for status, words in {MISSING: "have no result", "unsupported": "were declined"}.items():
        if status in counts:
            each = [f"{count:,} for {name}" for name, count in counts[status].items() if count]
            lines.append(f"Problems that {words} count as unsolved: {_some(each)}.")
    return lines


def conflict_table(results: Results) -> Table:
    """The accepted answers that disagree. A conflict that changed a status is among the failures."""
    conflicts = results.conflicts[results.conflicts["kind"].isin(DISAGREEMENTS)]
    rows = [[row.problem, row.kind.replace("_", " "), row.message] for row in conflicts.itertuples()]
    return Table(["problem", "conflict", "answers"], rows, "Answers that disagree")


def lead(profile: Profile) -> list[str]:
    """The ratio of the second to the first with its interval, and whether their order is shown."""
    if len(profile.algorithms) < 2 or np.isinf(profile.values).all(axis=None):
        return []
    pair = pairwise(profile, best=2).iloc[0]
    ratio = f"The ratio of {pair['second']} to {pair['first']} is {Ratio(pair.ratio)}"
    if len(profile.values) < FEWEST_PROBLEMS:
        return [f"{ratio}: an interval needs {FEWEST_PROBLEMS} problems, so their order is undecided."]
    verdict = (
        "a significant difference" if pair.significant else "not significant, so their order is undecided"
    )
    return [f"{ratio} (95% interval {span(pair.low, pair.high)}): {verdict}."]


def noisy_wins(profile: Profile) -> list[str]:
    """How many wins are within the noise, if there are samples. `profile.js` words it the same way."""
    noisy = profile.wins_within_noise()
    if noisy is None:
        return []
    wins = profile.summary(())["wins"][lambda wins: wins.index.isin(profile.results.costs.columns)]
    each = [f"{name} {noisy[name]:,} of {wins[name]:,}" for name in wins.index if noisy[name]]
    line = f"Wins within the noise, where a rival's samples overlap the winner's: {noisy.sum():,} of {wins.sum():,}"
    return [line + f" ({_some(each)})" * bool(each) + "."]


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:_MOST_NAMED]) + ", …" * (len(names) > _MOST_NAMED)


def ranking_table(profile: Profile, taus: Sequence[float] = (2,)) -> Table:
    summary, shares = profile.summary(()), [profile.rho(tau) for tau in taus]
    header = [
        "algorithm",
        "solved",
        "wins",
        *(f"within {tau:g}×" for tau in taus),
        "shifted geomean",
        "relative",
    ]
    rows = [
        [name, solved, wins, *(f"{share[name]:.1%}" for share in shares), mean, str(Ratio(relative))]
        for name, solved, wins, mean, relative in summary.itertuples()
    ]
    return Table(header, rows, f"{counted(len(profile.values), 'problem')}, by {profile.results.label}")


def failure_table(results: Results) -> Table:
    """A row for each algorithm that failed, with its counts by status."""
    counts = results.failures()
    rows = [[name, *(count or "" for count in row)] for name, *row in counts[counts.any(axis=1)].itertuples()]
    return Table(["algorithm", *counts.columns], rows, "Not solved")


def conventions(profile: Profile) -> list[str]:
    """How many cells did not count, and every value that was put in place of a measured one."""
    results = profile.results
    counts = results.failures().sum()
    missing = int(counts.get(MISSING, 0))
    failed = int(counts.sum()) - missing
    rest = "so far" if results.pending and not missing else f"and {missing:,} are missing"
    lines = [f"Of {counted(results.costs.size, 'cell')}, {failed:,} failed {rest}."]
    if unverified := int(counts.get("unverified", 0)):
        lines[0] += (
            f" The failures include {unverified:,} unverified: not shown to be right, nor to be wrong."
        )
    if declined := int(counts.get("unsupported", 0)):
        lines[0] += f" The failures include {declined:,} unsupported: declined, not attempted."
    if (failed or missing) and (unsolved := int(np.isinf(profile.values).all(axis=1).sum())):
        lines[0] += f" The shares include {counted(unsolved, 'problem')} that no algorithm solved."
    if "seed" in results.run_cells and (seeds := results.run_cells["seed"].nunique()) > 1:
        lines[0] += f" A cell is a problem under all its {seeds:,} seeds, and fails if one of them does."
    lines.append(mean_convention(profile))
    if raised := int((results.costs < profile.floor).sum().sum()):
        lines.append(f"Raised {counted(raised, 'cost')} to the floor of {show(profile.floor)}.")
    return lines


def mean_convention(profile: Profile) -> str:
    penalty = f", and counts each unsolved cell as {show(profile.penalty)}"
    has_failures = bool(np.isinf(profile.costs).any(axis=None))
    return f"The geometric mean is shifted by {show(profile.shift)}{penalty * has_failures}."


def failure_list(results: Results) -> Table:
    """Every failure, with its message."""
    failed = results.cells[np.isinf(results.cells["cost"]) & (results.cells["status"] != PENDING)]
    messages = failed["message"].fillna("").astype(str) if "message" in failed else ""
    return Table.of(failed[["problem", "algorithm", "status"]].assign(message=messages))


def provenance_table(results: Results) -> Table:
    """The sources, and each run's plan and provenance."""
    rows = [["source", source] for source in results.sources]
    for run in results.runs:
        prefix = f"{run.folder.name}: " * (len(results.runs) > 1)
        facts = [(key, value) for key, value in run.provenance.items() if key != "contestants"]
        facts += run.plan.items()
        facts += [
            (
                f"sitting {sitting['number']}",
                {key: sitting.get(key) for key in ("kind", "started", "host", "command")},
            )
            for sitting in run.sittings[1:]
        ]
        rows += [
            [prefix + key.replace("_", " "), _spelt(value)]
            for key, value in facts
            if value not in (None, [], {})
        ]
        contestants = sorted(run.provenance.get("contestants", {}).items())
        rows += [
            [f"{prefix}versions of {label}", spelt_versions(own["versions"])] for label, own in contestants
        ]
    return Table(["fact", "value"], rows)


def report_title(results: Results) -> str:
    plan = results.runs[0].plan if len(results.sources) == len(results.runs) == 1 else {}
    if plan.get("suite"):
        return f"Suite {plan['suite']}" + (f", {plan['scale']} scale" if plan.get("scale") else "")
    names = [PurePath(source).name or source for source in results.sources]
    return ", ".join(names[:4]) + ", …" * (len(names) > 4)


def level_name(level: Run, run: Run) -> str:
    """What tells one of `run.levels()` from the others, if there are others."""
    return f"tolerance {level.plan['tolerance']:g}" if "tolerance" in run.keys else ""


def _spelt(value: object) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{key}: {_spelt(item)}" for key, item in value.items())
    return ", ".join(map(_spelt, value)) if isinstance(value, list) else str(value)
