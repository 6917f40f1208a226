"""Each failure with the last line of its message."""

from ...results.analysis.profile import Profile
from ..model import View
from ..summary import failure_list
from ..table import Table

PLACE = 90
_MOST_REPORTED = 200


def build(profile: Profile, most: int | None = None) -> View:
    failures = failure_list(profile.results)
    rows = [[*row[:3], str(row[3]).strip().rpartition("\n")[2]] for row in failures.rows[:most]]
    text = f"The first {len(rows):,} of {len(failures.rows):,}; the HTML report lists them all."
    return View(
        "failures",
        "Failures",
        text * (len(rows) < len(failures.rows)),
        Table(failures.header, rows, "Failures"),
    )


def reported(profile: Profile) -> list[View]:
    view = build(profile, _MOST_REPORTED)
    return [view] if view.table and view.table.rows else []
