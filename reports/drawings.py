"""Save any analysis's figure in any format."""

from dataclasses import asdict
from pathlib import Path

from ..results.curves import Curves
from ..results.growth import Scaling
from . import pgfplots
from .analyses import Drawing
from .chart import Look
from .figure import plot_profile
from .files import write_text
from .panels import plot_panels, plot_scaling
from .style import save_figure


def picture(drawing: Drawing, look: Look, bands: bool = False) -> str:
    """The drawing as pgfplots code."""
    if isinstance(drawing, Scaling):
        return pgfplots.scaling_picture(drawing, look)
    if isinstance(drawing, Curves):
        return pgfplots.curves_picture(drawing, look, bands)
    return pgfplots.panels_picture(drawing, look, bands)


def save_drawing(drawing: Drawing, path: Path, look: Look, bands: bool = False) -> Path:
    """Write PNG, SVG, PDF or pgfplots, as the name ends."""
    if path.suffix.lower() in (".tex", ".tikz"):
        return write_text(path, picture(drawing, look, bands))
    if isinstance(drawing, Scaling):
        ax = plot_scaling(
            drawing, black_and_white=look.black_and_white, title=look.title, highlight=look.highlight
        )
    elif isinstance(drawing, Curves):
        ax = plot_profile(drawing, bands=bands, **asdict(look))
    else:
        ax = plot_panels(drawing, bands=bands, **asdict(look))[0]
    return save_figure(ax, path)
