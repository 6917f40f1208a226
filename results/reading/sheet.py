"""Moved to `results.tables.sheet`."""

from ..tables.sheet import Sheet

__all__ = ["Sheet"]
