"""The files that end a run."""

from pathlib import Path

from ..results.analysis.profile import Profile, performance_profile
from ..results.store.run import Run
from . import views
from .model import Panel
from .page.render import render_page
from .render.figures import save_panels
from .render.files import file_stems, write_text, written_whole
from .render.look import Look
from .render.spreadsheet import write_frame
from .summary import level_name, report_title


def run_profiles(run: Run) -> dict[str, list[Profile]]:
    """For each of the plan's costs and for the time, the profile at each tolerance."""
    levels, costs = run.levels(), dict.fromkeys([*run.plan.get("costs", ()), "time"])
    return {cost: [performance_profile(level, cost=cost) for level in levels] for cost in costs}


def write_run_files(run: Run, by_cost: dict[str, list[Profile]] | None = None) -> list[Path]:
    """Write the table of results, a figure for each of the plan's costs and for the views that end a run, and the page.

    `profile` is the figure of the first cost. With several tolerances each cost's figure has a panel for each, and
    each tolerance also has a figure of its own. `by_cost` is what `run_profiles` gives, if the caller has it.
    """
    table = run.folder / "results.csv"
    with written_whole(table) as draft, draft.open("w", newline="", encoding="utf-8") as stream:
        write_frame(stream, run.cells)
    by_cost = by_cost or run_profiles(run)
    levels, costs, profiles = run.levels(), list(by_cost), list(by_cost.values())
    titles = [level_name(level, run) for level in levels]
    drawn = [list(map(Panel.of, own, titles)) for own in profiles]
    figures = {"profile": drawn[0]}
    figures |= {
        f"profile-{cost}": own
        for cost, own in zip(costs, drawn, strict=True)
        if cost != "time" or own is not drawn[0]
    }
    figures |= {f"profile-{panel.title.replace(' ', '-')}": [panel] for panel in drawn[0] if panel.title}
    leading = profiles[0][-1]
    figures |= {
        view.name: list(view.panels) for view in views.reported(leading, after_run=True) if view.panels
    }
    look, written = Look().for_results(leading.results), []
    for panels, stem in zip(figures.values(), file_stems(figures), strict=True):
        written += save_panels(panels, [run.folder / f"{stem}{suffix}" for suffix in (".png", ".svg")], look)
    whole = leading if len(levels) == 1 else performance_profile(run)
    page = render_page(whole, report_title(whole.results), look)
    return [table, *written, write_text(run.folder / "report.html", page)]
