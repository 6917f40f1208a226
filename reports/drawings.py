"""Save any analysis's figure in any format."""

import io
from pathlib import Path

import pandas as pd

from ..results.analysis.bands import confidence_bands
from ..results.analysis.curves import Curves
from ..results.analysis.histories import Convergence
from ..results.analysis.scaling import Scaling
from .analyses import Drawing
from .figure import draw_curves
from .lines import draw_convergence
from .panels import draw_panels, draw_scaling
from .render import pgfplots
from .render.files import write_text
from .render.look import Look
from .render.spreadsheet import write_frame
from .render.style import save_figure


def picture(drawing: Drawing, look: Look, bands: bool = False) -> str:
    """The drawing as pgfplots code."""
    if isinstance(drawing, Scaling):
        return pgfplots.scaling_picture(drawing, look)
    if isinstance(drawing, Convergence):
        return pgfplots.convergence_picture(drawing, look)
    if isinstance(drawing, Curves):
        return pgfplots.curves_picture(drawing, look, bands)
    return pgfplots.panels_picture(drawing, look, bands)


def coordinates(drawing: Drawing, bands: bool = False) -> pd.DataFrame:
    """The points of the drawing: algorithm, x and y, after its panel and before its band where it has them."""
    if isinstance(drawing, Scaling):
        medians = drawing.medians.rename_axis(index="x", columns="algorithm").unstack().dropna()
        return medians.reset_index(name="y")
    if isinstance(drawing, Convergence):
        return pd.concat(
            pd.DataFrame({"algorithm": name, "x": x, "y": y}) for name, (x, y) in drawing.lines.items()
        )
    if not isinstance(drawing, Curves):
        panels = {title: coordinates(curves, bands) for title, curves in drawing.items()}
        return pd.concat(panels, names=["panel"]).reset_index("panel")
    points = drawing.coordinates()
    if bands:
        x = points["x"].drop_duplicates()
        places = pd.Index(x).get_indexer(points["x"]), drawing.values.columns.get_indexer(points["algorithm"])
        points["low"], points["high"] = (end.to_numpy()[places] for end in confidence_bands(drawing, x))
    return points


def save_drawing(drawing: Drawing, path: Path, look: Look, bands: bool = False) -> Path:
    """Write PNG, SVG, PDF, pgfplots or the coordinates as CSV, as the name ends."""
    if path.suffix.lower() in (".tex", ".tikz"):
        return write_text(path, picture(drawing, look, bands))
    if path.suffix.lower() == ".csv":
        stream = io.StringIO()
        write_frame(stream, coordinates(drawing, bands))
        return write_text(path, stream.getvalue())
    if isinstance(drawing, Scaling):
        ax = draw_scaling(drawing, look)
    elif isinstance(drawing, Convergence):
        ax = draw_convergence(drawing, look)
    elif isinstance(drawing, Curves):
        ax = draw_curves(drawing, look, bands)
    else:
        ax = draw_panels(drawing, look, bands)[0]
    return save_figure(ax, path)
