"""The summary that ends a run or a profile."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..results.analysis.profile import Profile, performance_profile
from ..results.store.run import Run
from ..results.table import Results
from . import views
from .model import View
from .render.escape import for_log
from .summary import (
    conflict_table,
    conventions,
    criterion,
    doubts,
    failure_table,
    lead,
    level_name,
    noisy_wins,
    ranking_table,
)

_EXAMPLES = 5


def print_run_summary(run: Run, profiles: Sequence[Profile] = ()) -> None:
    """Print the warnings and, for each tolerance, the ranking, the failures and the views that end a run.

    `profiles` are those of the tolerances, if the caller has them.
    """
    notes: dict[str, None] = {}
    print_warnings(run.warnings)
    for place, level in enumerate(run.levels()):
        if name := level_name(level, run):
            print("\n" * (place > 0) + f"At {name}:")
        profile = profiles[place] if profiles else performance_profile(level)
        print_summary(profile)
        print_further(profile)
        notes |= dict.fromkeys(profile.results.notes)
    for note in notes:
        print(for_log(f"Note: {note}"), flush=True)


def print_further(profile: Profile) -> None:
    """Print the tables that follow a ranking."""
    for view in views.reported(profile, after_run=True):
        if view.table:
            print_view(view)


def print_warnings(warnings: Sequence[str], *, stderr: bool = False) -> None:
    for line in warnings:
        print(for_log(f"Warning: {line}"), file=sys.stderr if stderr else sys.stdout, flush=True)


def print_view(view: View) -> None:
    print(flush=True)
    if view.table:
        view.table.print()
    if view.explanation:
        print(for_log(view.explanation), flush=True)


def print_summary(profile: Profile, taus: Sequence[float] = (2,), real: Profile | None = None) -> None:
    """Print the ranking, the failures and the remarks. `real` is the profile without virtual algorithms."""
    ranking_table(profile, taus).print()
    failures = failure_table(profile.results)
    if failures.rows:
        print()
        failures.print()
        cells = profile.results.cells
        if "message" in cells:
            explained = cells[(cells["cost"] == float("inf")) & (cells["message"].fillna("") != "")]
            for cell in explained.drop_duplicates(["algorithm", "status"]).head(_EXAMPLES).itertuples():
                last = str(cell.message).strip().rpartition("\n")[2]
                print(for_log(f"  {cell.algorithm} on {cell.problem} ({cell.status}): {last[:200]}"))
                for log in _logs(profile.results, cell)[:1]:
                    print(for_log(f"    its output is in {log}"))
    print()
    print("\n".join(remarks(real or profile)), flush=True)


def remarks(profile: Profile) -> list[str]:
    """The lines that go with a ranking. The doubts come last, where they are seen."""
    conflicts = conflict_table(profile.results).rows
    lines = [*criterion(profile.results), *conventions(profile), *lead(profile), *noisy_wins(profile)]
    lines += [f"Warning: {line}" for line in doubts(profile.results, profile)]
    lines += [f"  {problem}: {answers}" for problem, _, answers in conflicts[:_EXAMPLES]]
    if len(conflicts) > _EXAMPLES:
        lines.append(f"  and {len(conflicts) - _EXAMPLES:,} more, which the report lists")
    return [for_log(line) for line in lines]


def _logs(results: Results, cell: Any) -> list[Path]:
    """The files that hold what a solver printed while it failed in this way."""
    logs = []
    for run in results.runs:
        if "log" in run.facts:
            keys = run.cells[["problem", "algorithm", "status"]]
            own = (keys == [cell.problem, cell.algorithm, cell.status]).all(axis=1)
            logs += [run.folder / name for name in run.facts["log"][own].dropna()]
    return logs
