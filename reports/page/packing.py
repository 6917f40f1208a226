"""Views, tables and arrays in the form that the page's scripts read."""

import base64
import math
import re
from collections.abc import Mapping
from dataclasses import asdict
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..model import Panel, View
from ..render.pens import MARKERS, Pen
from ..table import Marked, Table

_LEADING_NUMBER = re.compile(r"[<>≤≥]? ?(-?\d[\d,]*\.?\d*(?:e[-+]?\d+)?)")
#: A column with longer text than this is wrapped.
_LONGEST_UNWRAPPED = 40


def pack_numbers(values: ArrayLike) -> str:
    """The bytes of doubles as text, since JSON has no infinity. `numbers` in elements.js reads them."""
    return base64.b64encode(np.asarray(values, "<f8").tobytes()).decode()


def pack_pen(pen: Pen) -> dict[str, Any]:
    return {"color": pen.colour, "dashes": pen.dashes, "marker": MARKERS.get(pen.marker, ("",))[-1]}


def pack_table(table: Table) -> dict[str, Any]:
    """A cell of figures has its text and the value by which it sorts."""
    figures, texts = table.figures(), table.cells()

    def cell(raw: object, shown: Marked, is_figure: bool) -> object:
        text = f"{shown.value} {shown.mark}".strip(" ") if shown.mark else str(shown.value)
        if not is_figure:
            return text
        value = raw.value if isinstance(raw, Marked) else raw
        if isinstance(value, Real):
            return {"text": text, "value": _for_json(float(value)), "style": "best" * shown.best}
        found = _LEADING_NUMBER.match(text)
        return {"text": text, "key": float(found[1].replace(",", "")) if found else None}

    return {
        "title": table.title,
        "header": table.headings(),
        "rows": [list(map(cell, *row, figures)) for row in zip(table.rows, texts, strict=True)],
        "figures": figures,
        "prose": [
            k
            for k in range(len(figures))
            if any(len(str(row[k].value)) > _LONGEST_UNWRAPPED for row in texts)
        ],
        "groups": table.groups,
        "notes": table.footnotes(),
    }


def _for_json(value: float) -> float | None:
    return None if math.isnan(value) else max(min(value, 1e308), -1e308)


def pack_view(view: View, problems: pd.Index) -> dict[str, Any]:
    """`problems` are those of the page, to which the rows of curves refer by their place."""
    return {
        "name": view.name,
        "title": view.title,
        "explanation": view.explanation,
        "independent": view.independent,
        "table": view.table and pack_table(view.table),
        "panels": [_pack_panel(panel, problems) for panel in view.panels],
    }


def _pack_panel(panel: Panel, problems: pd.Index) -> dict[str, Any]:
    values = panel.curves.values if panel.curves else None
    series: list[Mapping[str, Any]] = []
    for each in panel.series:
        packed: dict[str, Any] = {"name": each.name, "remark": each.remark, "shape": each.shape}
        if each.shape == "shares" and values is not None:
            packed["column"] = pack_numbers(values[each.name])
        else:
            packed |= {"x": pack_numbers(each.x), "y": pack_numbers(each.y), "labels": list(each.labels)}
            packed |= {
                key: list(map(pack_numbers, own)) for key in ("fit", "band") if (own := getattr(each, key))
            }
            packed["shape"] = "steps" if each.shape == "shares" else each.shape
        series.append(packed)
    return {
        "title": panel.title,
        "x": asdict(panel.x),
        "y": asdict(panel.y),
        "diagonal": panel.diagonal,
        "series": series,
        "rows": None if values is None else problems.get_indexer(values.index.get_level_values(0)).tolist(),
    }
