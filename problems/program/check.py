"""Moved to check/claims.py."""

from ..check.claims import check_feasible

__all__ = ["check_feasible"]
