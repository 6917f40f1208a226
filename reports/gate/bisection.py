"""A bisection in words, and for programs."""

from ...results.comparison.bisection import Bisection
from ..render.escape import for_log
from ..table import Table
from .records import to_json, to_record
from .text import print_comparison


def _conclusion(bisection: Bisection) -> str:
    if culprit := bisection.culprit:
        return f"The first bad commit is {culprit.sha}: {culprit.subject}"
    if not bisection.suspects:
        return "No commit is blamed, since no regression was shown between the two ends."
    if bisection.confirmed:
        shas = ", ".join(commit.sha[:10] for commit in bisection.suspects)
        return f"The first bad commit is one of {shas}. All but the last had to be skipped."
    return (
        f"No commit is blamed: {bisection.suspects[-1].sha[:10]} is the first that looks bad, but it is not shown "
        "to be worse than the one before it. The change may be spread over several commits, as `bench history` "
        "would show."
    )


def print_bisection(bisection: Bisection) -> None:
    print_comparison(bisection.comparison)
    if rows := [[commit.sha[:10], commit.subject, reason] for commit, reason in bisection.skipped.items()]:
        print(flush=True)
        Table(["commit", "subject", "reason"], rows, "Skipped commits").print()
    print("", *map(for_log, (*bisection.notes, _conclusion(bisection))), sep="\n")


def bisection_json(bisection: Bisection) -> str:
    return to_json(
        {
            "culprit": bisection.culprit.sha if bisection.culprit else None,
            "skipped": [commit.sha for commit in bisection.skipped],
            "suspects": [commit.sha for commit in bisection.suspects],
            "conclusion": _conclusion(bisection),
            "notes": list(bisection.notes),
            "comparison": to_record(bisection.comparison),
        }
    )
