"""Methods for linear and convex quadratic programs."""
