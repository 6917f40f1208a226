"""Moved to `results.tables.verdicts`."""

from ..tables.verdicts import Verdicts

__all__ = ["Verdicts"]
