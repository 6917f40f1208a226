"""The summary that ends a run or a profile."""

from collections.abc import Sequence

from ..results.profile import Profile, performance_profile
from ..results.run import Run
from .escape import printable
from .summary import conventions, failure_table, ranking_table

_EXAMPLES = 5


def print_run_summary(run: Run) -> None:
    """Print the ranking by time, the failures by status, and a few of their messages."""
    print_summary(performance_profile(run))


def print_summary(profile: Profile, taus: Sequence[float] = (2,)) -> None:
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
                print(printable(f"  {cell.algorithm} on {cell.problem} ({cell.status}): {last[:200]}"))
    print()
    print("\n".join(conventions(profile)), flush=True)
