"""A profile for each family of problems, or each value of another attribute."""

from ...results.analysis.derived_profiles import MOST_GROUPS, breakdown, groups
from ...results.analysis.profile import Profile
from ...results.table import Results
from ..model import Panel, View
from ..table import Table

PLACE = 54


def build(profile: Profile, by: str = "family") -> View:
    parts, column = breakdown(profile, by), profile.results.attribute(by)
    rows = [[name] for name in profile.algorithms]
    for part in parts.values():
        summary = part.summary(()).loc[profile.algorithms]
        for row, solved, relative in zip(rows, summary["solved"], summary["relative"], strict=True):
            unsolved = len(part.values) - solved
            row.append(f"{relative:,.2f}" + f" ({unsolved:,})" * (unsolved > 0) if solved else "–")
    explanation = (
        "Each algorithm's shifted geometric mean over the least in the group. Brackets count the problems that it "
        "did not solve, and a dash means that it solved none."
    )
    table = Table(
        ["algorithm", *(title.removeprefix(f"{column}: ") for title in parts)], rows, f"By {column}"
    )
    return View(
        f"by-{column}",
        table.title,
        explanation,
        table,
        [Panel.of(part, title) for title, part in parts.items()],
    )


def groupings(results: Results) -> list[str]:
    """The attributes that split the problems into a few groups."""
    most = min(MOST_GROUPS, max(2, len(results.problems) // 2))
    return [name for name in results.problems if 1 < groups(results, name).nunique() <= most][:4]


def reported(profile: Profile) -> list[View]:
    return [build(profile, name) for name in groupings(profile.results)]
