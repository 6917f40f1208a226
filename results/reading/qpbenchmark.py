"""The results of qpbenchmark (Caron and others)."""

from dataclasses import replace

import numpy as np

from ..errors import ResultsError
from ..table import SOLVED
from .filters import filtered
from .layouts import read_long
from .outcomes import read_statuses
from .request import Request, Source
from .sheet import Sheet

_RESIDUALS = ("primal_residual", "dual_residual", "duality_gap")
_TOLERANCES = {"default": 1.0, "low_accuracy": 1e-3, "mid_accuracy": 1e-6, "high_accuracy": 1e-9}


def is_qpbenchmark(sheet: Sheet) -> bool:
    return all(
        sheet.find(name) for name in ("problem", "solver", "settings", "runtime", "found", *_RESIDUALS)
    )


def read_qpbenchmark(sheet: Sheet, request: Request) -> Source:
    """A solve succeeded if it found a solution whose three residuals are below its settings' tolerance."""
    sheet = filtered(sheet, request)
    settings = sheet.words(sheet.require("settings"))
    for name in settings.categories:
        if name.casefold() not in _TOLERANCES:
            raise ResultsError(
                f"{sheet.name}: the tolerance of the settings {name!r} is not known. "
                f"Choose among {', '.join(_TOLERANCES)} with --where settings=NAME."
            )
    tolerances = np.array([_TOLERANCES[name.casefold()] for name in settings.categories])[settings.codes]
    statuses, _ = read_statuses(sheet, sheet.require("found"), request)
    worst = np.max([np.abs(sheet.numbers(sheet.require(name))) for name in _RESIDUALS], axis=0)
    statuses[(statuses == SOLVED) & ~(worst < tolerances)] = "inaccurate"
    if len(settings.categories) > 1 and not request.algorithm_column:
        request = replace(request, algorithm_column="solver,settings")
        note = (
            f"{sheet.name} has several settings, each with its own tolerance, and each counts as an "
            f"algorithm. Choose one with --where settings={settings.categories[-1]}."
        )
        sheet = replace(sheet, notes=(*sheet.notes, note))
    source = read_long(sheet, request, statuses)
    return replace(source, rows=source.rows.assign(residual=worst))
