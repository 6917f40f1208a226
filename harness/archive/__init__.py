"""Pack a run with all that it takes to measure it again, and do that from the archive."""
