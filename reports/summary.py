"""The words and tables that sum up a profile, for every kind of output."""

from collections.abc import Sequence
from pathlib import PurePath

import numpy as np

from ..results.profile import Profile
from ..results.table import MISSING, Results
from .tables import Table, show


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def headline(profile: Profile) -> str:
    """The ranking in a sentence. `page.js` words it the same way."""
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
        f"{names[0]} ranks first: it {record}; next is {names[1]}, at {relative[1]:,.2f}× its mean "
        f"{profile.results.cost}{caveat}."
    )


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
        [name, solved, wins, *(f"{share[name]:.1%}" for share in shares), mean, f"{relative:,.2f}"]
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
    lines = [f"Of {counted(results.costs.size, 'cell')}, {failed:,} failed and {missing:,} are missing."]
    if unsolved := int(np.isinf(profile.values).all(axis=1).sum()):
        lines[0] += f" The shares include {counted(unsolved, 'problem')} that no algorithm solved."
    lines.append(f"The geometric mean is shifted by {show(profile.shift)}")
    lines[-1] += f", and counts each unsolved cell as {show(profile.penalty)}." if failed or missing else "."
    if raised := int((results.costs < profile.floor).sum().sum()):
        lines.append(f"Raised {counted(raised, 'cost')} to the floor of {show(profile.floor)}.")
    return lines


def failure_list(results: Results) -> Table:
    """Every failure, with its message."""
    failed = results.cells[np.isinf(results.cells["cost"])]
    messages = failed["message"].fillna("").astype(str) if "message" in failed else ""
    return Table.of(failed[["problem", "algorithm", "status"]].assign(message=messages))


def provenance_table(results: Results) -> Table:
    """The sources, and each run's plan and provenance."""
    rows = [["source", source] for source in results.sources]
    for run in results.runs:
        prefix = f"{run.folder.name}: " * (len(results.runs) > 1)
        facts = [*run.provenance.items(), *run.plan.items()]
        rows += [
            [prefix + key.replace("_", " "), _spelt(value)]
            for key, value in facts
            if value not in (None, [], {})
        ]
    return Table(["fact", "value"], rows)


def report_title(results: Results) -> str:
    plan = results.runs[0].plan if len(results.sources) == len(results.runs) == 1 else {}
    if plan.get("suite"):
        return f"Suite {plan['suite']}" + (f", {plan['scale']} scale" if plan.get("scale") else "")
    names = [PurePath(source).name or source for source in results.sources]
    return ", ".join(names[:4]) + ", …" * (len(names) > 4)


def _spelt(value: object) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{key}: {_spelt(item)}" for key, item in value.items())
    return ", ".join(map(_spelt, value)) if isinstance(value, list) else str(value)
