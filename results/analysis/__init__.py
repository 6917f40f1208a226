"""Profiles, means, tests, brackets and portfolios."""
