"""The gap that each algorithm has left on one problem, against its work."""

from ...results.analysis.histories import Convergence, convergence
from ...results.analysis.primal_curves import has_incumbents, primal_curves
from ...results.analysis.profile import Profile
from ...results.errors import ResultsError
from ..model import Axis, Panel, Series, View
from ..table import Table

_CONVERGENCE = (
    "The share of the gap between the start f₀ and the best value f_L that is left, under the first seed. "
    "A gap that is closed is drawn a little below the least that is open."
)
_PRIMAL_GAP = (
    "The relative distance of the best point from the best known value, under the first seed. It is 1 "
    "until a point is found, and is drawn no lower than 1e-7. For a solver that hands in only its last point, "
    "it is an upper bound."
)


def convergence_curves(profile: Profile, problem: str | None = None) -> tuple[dict[str, Convergence], str]:
    """The curves of each problem, or of the one named, and what they show."""
    if has_incumbents(profile):
        return primal_curves(profile, problem), _PRIMAL_GAP
    return convergence(profile, problem), _CONVERGENCE


def build(profile: Profile, problem: str | None = None) -> View:
    if not problem:
        raise ResultsError("--kind convergence draws one problem: name it with --problem")
    found, explanation = convergence_curves(profile, problem)
    curves, title = found[problem], f"Convergence on {problem}"
    rows = [[name, work[-1], f"{gap[-1]:.2g}"] for name, (work, gap) in curves.lines.items()]
    series = [Series(name, *line, "steps") for name, line in curves.lines.items()]
    panel = Panel(Axis(curves.x_label, low=0), Axis(curves.y_label, "log"), series)
    return View(
        "convergence", title, explanation, Table(["algorithm", curves.x_label, "gap"], rows, title), [panel]
    )
