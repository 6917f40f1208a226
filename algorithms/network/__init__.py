"""Solvers for network QPs, and strategies for sweeping their outages."""
