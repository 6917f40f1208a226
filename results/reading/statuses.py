"""Moved to `results.tables.statuses`."""

from ..tables.statuses import status_kind

__all__ = ["status_kind"]
