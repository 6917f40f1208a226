"""Notice rankings that the algorithms did not earn: work is done off the clock, or a licence forbids a solve."""

from collections.abc import Sequence

import pandas as pd

_SUCCESSES = ("solved", "infeasible", "unbounded")
#: As in the message of `Solver.refusal`.
_LICENCE = "its licence refuses"


def untimed_work(
    cells: pd.DataFrame, keys: Sequence[str], labels: Sequence[str]
) -> tuple[list[str], list[str]]:
    """Warnings and notes on `labels`, whose own code runs while the clock stands still.

    No harness can tell a conversion from a solve, so each is named. It is a warning if charging that time would
    put it behind a rival that it beats, in half of its solves or more.
    """
    warnings: list[str] = []
    notes: list[str] = []
    if "prepare_time" not in cells:
        return warnings, notes
    instance = [key for key in keys if key != "algorithm"]
    solved = cells.loc[cells["status"].isin(_SUCCESSES), [*keys, "time", "prepare_time"]]
    judged = solved[solved["algorithm"].isin(labels) & solved["prepare_time"].notna()]
    for label, own in judged.groupby("algorithm", sort=False):
        pairs = own.merge(solved, on=instance, suffixes=("", "_rival"))
        lead = pairs["time_rival"] - pairs["time"]
        at_stake = len(pairs[(lead > 0) & (lead < pairs["prepare_time"])].drop_duplicates(instance))
        share = (own["prepare_time"] / (own["time"] + own["prepare_time"])).median()
        line = (
            f"{label} runs code of its own outside the clock, where it spends {share:.0%} of its time (median). "
            f"Charged with that, it would lose a place in {at_stake:,} of its {len(own):,} solves. If that code "
            "does more than convert data, rank with --cost time+prepare_time."
        )
        (warnings if 2 * at_stake >= len(own) else notes).append(line)
    return warnings, notes


def licence_warnings(cells: pd.DataFrame) -> list[str]:
    """Name the solvers that are ranked as if they had failed where their licences did not let them try."""
    declined = cells[cells["status"] == "unsupported"]
    refused = declined[declined["message"].astype(str).str.contains(_LICENCE, regex=False)]
    counts = refused.groupby("algorithm", sort=False)["problem"].nunique()
    each = ", ".join(f"{label} on {count:,}" for label, count in counts.items())
    return [
        f"Licences refused some problems ({each}). Those count as unsolved, so the ranking understates "
        "these solvers: get a licence, or choose smaller problems with --problems."
    ] * bool(each)
