"""Reductions of a system that keep it solvable, and the way back to the original."""
