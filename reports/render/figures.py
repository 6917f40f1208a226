"""Write panels to a file, in the medium that the file's name asks for."""

import io
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ..model import Panel
from .files import write_text
from .look import Look
from .matplotlib import draw
from .pgfplots import picture
from .spreadsheet import write_frame
from .style import write_figure


def save_panels(panels: Sequence[Panel], paths: Sequence[Path], look: Look) -> list[Path]:
    """Write PNG, SVG, PDF, pgfplots or the coordinates as CSV, as each name ends."""
    drawn = None
    for path in paths:
        if path.suffix.lower() in (".tex", ".tikz"):
            write_text(path, picture(panels, look))
        elif path.suffix.lower() == ".csv":
            write_frame(stream := io.StringIO(), coordinates(panels))
            write_text(path, stream.getvalue())
        else:
            write_figure(drawn := drawn or draw(panels, look)[0], path, crop=False)
    return list(paths)


def coordinates(panels: Sequence[Panel]) -> pd.DataFrame:
    """Every point as algorithm, x and y: after its panel, and before its band or its problem, where it has them."""
    parts = []
    for panel in panels:
        steps = panel.curves.coordinates().groupby("algorithm", sort=False) if panel.curves else None
        for each in panel.series:
            x, y = steps.get_group(each.name)[["x", "y"]].to_numpy().T if steps else (each.x, each.y)
            columns: dict[str, object] = {"panel": panel.title} if panel.title else {}
            columns |= {"algorithm": each.name, "x": x, "y": y} | (
                {"problem": each.labels} if each.labels else {}
            )
            if each.band:
                places = np.searchsorted(each.band[0], x, side="right") - 1
                columns |= {"low": each.band[1][places], "high": each.band[2][places]}
            parts.append(pd.DataFrame(columns))
    return pd.concat(parts) if parts else pd.DataFrame(columns=["algorithm", "x", "y"])
