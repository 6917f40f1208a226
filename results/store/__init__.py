"""Runs on disk: their format, the writer, and the reader with its notes."""
