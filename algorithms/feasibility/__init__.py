"""Methods that find a point of a `LinearSystem`."""
