"""One module for each medium in which a figure or table is shown."""
