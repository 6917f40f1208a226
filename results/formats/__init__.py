"""Solvers' logs and other tools' results: a module for each, which recognises its own input."""
