"""Moved."""

from ...reports.claim import Claim

__all__ = ["Claim"]
