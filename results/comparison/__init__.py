"""Compare two sets of results: statuses, iteration counts, accuracy and time."""
