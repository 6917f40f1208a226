"""The numbers on which a strict verdict depends, besides the tolerance. docs/checks.md has the rules that use them."""

from ..linear.sums import EPSILON

#: A relative error that rounding the data and the point to floats explains.
LAST_BITS = 16 * EPSILON
#: A sum that is below this share of its terms counts as zero: a solver's linear algebra loses that much.
CANCELLED = 1e-12
#: A point with a larger violation can be the optimum of quite another problem, so it shows nothing by itself.
ACCURATE = 1e-10
#: A point with no larger violation shows that a problem has feasible points. Solvers can be asked for no less.
FEASIBLE = 1e-9
#: Solvers' optima and bounds, and so published ones, are off by this share however many digits they show.
SOLVER_NOISE = 1e-6
#: Many variables that are each just out of bounds add up, so a measure taken at x moved into its bounds is
#: allowed this many tolerances.
MOVED_ALLOWANCE = 100.0
#: Solvers work to an absolute accuracy, so a variable near zero is judged beside this many of its units.
NOISE_UNITS = 200.0
