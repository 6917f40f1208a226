"""A QP solver as a plugin, with OSQP standing in for yours.

bench run --suite qp --scale quick --plugin examples/qp_plugin.py --algorithms admm,piqp
"""

import osqp

from rhotau.algorithms import Solution, algorithm, forms
from rhotau.problems import Program


@algorithm("admm", solves=Program, prepare=forms.range_form, finish=forms.restore, margin=100)
def admm(qp, tolerance=1e-6):
    solver = osqp.OSQP(algebra="builtin")  # or else it searches for back ends, on the clock
    solver.setup(qp.P, qp.c, qp.A, qp.lower, qp.upper, eps_abs=tolerance, eps_rel=tolerance, verbose=False)
    found = solver.solve(raise_error=False)
    status = "solved" if found.info.status == "solved" else "iteration_limit"
    return Solution(found.x, status, found.info.iter, found.y, solve_time=found.info.solve_time)
