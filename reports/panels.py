"""The lines of a scaling figure."""

import numpy as np

from ..results.analysis.scaling import Scaling
from .render.look import Look


def fitted_line(fitted: Scaling, name: str) -> tuple[list[float], list[float]]:
    """The ends of an algorithm's line, over the sizes at which it had a success."""
    fit, sizes = fitted.fits.loc[name], fitted.medians[name].dropna().index
    if np.isnan(fit["exponent"]):
        return [], []
    ends = [float(sizes.min()), float(sizes.max())]
    return ends, [float(fit["factor"] * size ** fit["exponent"]) for size in ends]


def scaling_label(fitted: Scaling, name: str, look: Look) -> str:
    exponent = fitted.fits.loc[name, "exponent"]
    return look.label(name) + (" (no fit)" if np.isnan(exponent) else f" (slope {exponent:.2f})")
