"""The results of qpbenchmark (Caron and others)."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..errors import ResultsError
from ..reading.filters import filtered
from ..reading.request import Request, Source
from ..table import SOLVED
from ..tables.long import read_long
from ..tables.sheet import Sheet
from ..tables.verdicts import Verdicts, read_verdicts
from .registry import register

_RESIDUALS = ("primal_residual", "dual_residual", "duality_gap")
_TOLERANCES = {"default": 1.0, "low_accuracy": 1e-3, "mid_accuracy": 1e-6, "high_accuracy": 1e-9}


def is_qpbenchmark(sheet: Sheet) -> bool:
    return all(
        sheet.find(name) for name in ("problem", "solver", "settings", "runtime", "found", *_RESIDUALS)
    )


@register("qpbenchmark", "sheet", is_qpbenchmark)
def read_qpbenchmark(sheet: Sheet, request: Request) -> Source:
    """A solve succeeded if it found a solution whose three residuals are below its settings' tolerance."""
    sheet = filtered(sheet, request)
    settings = sheet.words(sheet.require("settings"))
    worst = np.max([np.abs(sheet.numbers(sheet.require(name))) for name in _RESIDUALS], axis=0)
    verdicts = None if request.status_column else _verdicts(sheet, worst, request)
    if len(settings.categories) > 1 and not request.algorithm_column:
        request = replace(request, algorithm_column="solver,settings")
        note = (
            f"{sheet.name} has several settings, each with its own tolerance, and each counts as an "
            f"algorithm. Choose one with --where settings={settings.categories[-1]}."
        )
        sheet = replace(sheet, notes=(*sheet.notes, note))
    source = read_long(sheet, request, verdicts, summed_up=False)
    rows, rule = source.rows.assign(residual=worst), _rule(list(settings.categories), request)
    return replace(source, rows=rows, layout="qpbenchmark results", rule=rule)


def _rule(settings: list[str], request: Request) -> str:
    if request.status_column or request.criterion or "inaccurate" in map(str.casefold, request.success):
        return ""
    each = ", ".join(f"{_TOLERANCES[name.casefold()]:g} ({name})" for name in settings)
    return f"A success must have a primal residual, a dual residual and a duality gap below {each}."


def _verdicts(sheet: Sheet, worst: NDArray[np.float64], request: Request) -> Verdicts:
    if request.criterion:
        return read_verdicts(sheet, sheet.require("found"), replace(request, success=()))
    settings = sheet.words(sheet.require("settings"))
    for name in settings.categories:
        if name.casefold() not in _TOLERANCES:
            raise ResultsError(
                f"{sheet.name}: the tolerance of the settings {name!r} is not known. Choose among "
                f"{', '.join(_TOLERANCES)} with --where settings=NAME, or pass --status-column found."
            )
    tolerances = np.array([_TOLERANCES[name.casefold()] for name in settings.categories])[settings.codes]
    asked = {word.casefold() for word in request.success}
    found = read_verdicts(
        sheet, sheet.require("found"), replace(request, success=list(asked - {SOLVED, "inaccurate"}))
    )
    if "inaccurate" not in asked:
        found.statuses[(found.statuses == SOLVED) & ~(worst < tolerances)] = "inaccurate"
    return Verdicts(found.statuses, columns=found.columns, notes=found.notes)
