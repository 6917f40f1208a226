"""The tables of what a change did to a tree search."""

import math

from ...results.analysis.brackets import SHIFTS
from ...results.comparison.findings import Comparison
from ...results.comparison.searches import Affected
from ..table import Ratio, Table, ratio_of, show


def bracket_table(comparison: Comparison) -> Table:
    rows = [
        [
            row.algorithm,
            row.subset,
            row.instances,
            _arrow(row.solved),
            *_change(row.time),
            *_change(row.nodes),
        ]
        for row in comparison.brackets
    ]
    header = ["algorithm", "subset", "instances", "solved", "time (s)", "ratio", "nodes", "ratio"]
    return Table(header, rows, f"Time brackets, {SHIFTS}")


def affected_table(comparison: Comparison) -> Table:
    """The largest changes come first."""
    rows = [
        [
            *(row.algorithm, row.problem, " → ".join(dict.fromkeys(row.status))),
            *(*_change(row.time), *_change(row.nodes)),
        ]
        for row in sorted(comparison.affected, key=_size, reverse=True)
    ]
    header = ["algorithm", "problem", "status", "time (s)", "ratio", "nodes", "ratio"]
    return Table(header, rows, "Affected: the search took another path")


def _size(row: Affected) -> tuple[bool, float]:
    ratio = ratio_of(row.time[1], row.time[0]) or ratio_of(row.nodes[1] + 1, row.nodes[0] + 1) or 1.0
    return row.status[0] != row.status[1], abs(math.log(ratio))


def _change(pair: tuple[float, float]) -> tuple[str | None, Ratio | None]:
    return None if all(map(math.isnan, pair)) else _arrow(pair), ratio_of(pair[1], pair[0])


def _arrow(pair: tuple[float, float]) -> str:
    return " → ".join(map(show, pair))
