"""One module for each outside solver. A module imports its solver only when that is used."""
