"""The files that end a run."""

import re
from pathlib import Path

from ..results.profile import performance_profile
from ..results.run import Run
from .figure import plot_profile
from .spreadsheet import write_frame
from .style import save_figure


def write_run_files(run: Run) -> list[Path]:
    """Write the table of results, a profile for each of the plan's costs, and the page."""
    table = run.folder / "results.csv"
    with table.open("w", newline="", encoding="utf-8") as stream:
        write_frame(stream, run.cells)
    written = [table]
    by_time = performance_profile(run)
    further = [performance_profile(run, cost=cost) for cost in run.plan.get("costs", ()) if cost != "time"]
    for profile in (by_time, *further):
        name = "profile" if profile is by_time else "profile-" + re.sub(r"[^\w-]", "_", profile.results.cost)
        ax = plot_profile(profile, order=by_time.algorithms)
        written += [save_figure(ax, run.folder / f"{name}{suffix}") for suffix in (".png", ".svg")]
    return written
