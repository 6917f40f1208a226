"""Moved to linear/model.py."""

from ..linear.model import Constraints

__all__ = ["Constraints"]
