"""Conic programs: their data, check, generators and suites."""
