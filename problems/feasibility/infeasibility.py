"""Moved to check/thresholds.py."""

from ..check.thresholds import FEASIBLE

__all__ = ["FEASIBLE"]
