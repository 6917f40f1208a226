"""Readers of users' tables: the bytes, the grid of cells, and one module for each format."""
