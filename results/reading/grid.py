"""Moved to `results.tables.grid`."""

from ..tables.grid import read_sheet

__all__ = ["read_sheet"]
