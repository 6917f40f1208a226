"""What all linear and conic types share: sparse rows, exact sums, scaling and sets."""
