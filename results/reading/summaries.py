"""Moved to `results.tables.summaries`."""

from ..tables.summaries import without_summaries

__all__ = ["without_summaries"]
