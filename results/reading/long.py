"""Moved to `results.tables.long`."""

from ..tables.long import read_long

__all__ = ["read_long"]
