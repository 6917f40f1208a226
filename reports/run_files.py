"""The files that end a run."""

from collections.abc import Mapping
from pathlib import Path

from ..results.analysis.profile import performance_profile
from ..results.store.run import Run
from .analyses import at_each_accuracy
from .figure import plot_profile
from .page.render import render_page
from .panels import plot_panels
from .render.files import file_stems, write_text, written_whole
from .render.spreadsheet import write_frame
from .render.style import save_figure
from .summary import level_name, report_title


def write_run_files(run: Run) -> list[Path]:
    """Write the table of results, a figure for each of the plan's costs, and the page.

    With several tolerances each figure has a panel for each, and each tolerance also has a figure of its own.
    Where the problems counted the work, the data and performance profiles at each accuracy are drawn too.
    """
    table = run.folder / "results.csv"
    with written_whole(table) as draft, draft.open("w", newline="", encoding="utf-8") as stream:
        write_frame(stream, run.cells)
    levels = run.levels()
    costs = list(dict.fromkeys(["time", *run.plan.get("costs", ())]))
    profiles = [[performance_profile(level, cost=cost) for level in levels] for cost in costs]
    names = ["profile", *(f"profile-{cost}" for cost in costs[1:])]
    if len(levels) == 1:
        figures = [plot_profile(profile) for (profile,) in profiles]
    else:
        titles = [level_name(level, run) for level in levels]
        figures = [plot_panels(dict(zip(titles, own, strict=True)))[0] for own in profiles]
        figures += [plot_profile(own, title=title) for own, title in zip(profiles[0], titles, strict=True)]
        names += [f"profile-{title.replace(' ', '-')}" for title in titles]
    for analysis in at_each_accuracy(profiles[0][-1]):
        assert isinstance(analysis.drawing, Mapping)
        figures.append(plot_panels(analysis.drawing)[0])
        names.append(analysis.name)
    written = [
        save_figure(figure, run.folder / f"{stem}{suffix}")
        for figure, stem in zip(figures, file_stems(names), strict=True)
        for suffix in (".png", ".svg")
    ]
    views = [profile for own in profiles for profile in reversed(own)]
    tolerances = [level_name(level, run) for level in reversed(levels)]
    title = ", ".join(filter(None, [report_title(views[0].results), tolerances[0]]))
    page = render_page(views, title, levels=tolerances * len(costs))
    return [table, *written, write_text(run.folder / "report.html", page)]
