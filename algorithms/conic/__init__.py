"""Conic programs, by outside solvers."""
