"""The parts of `price-newton`: Newton's method on the node prices of a network."""
