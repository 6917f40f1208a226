"""A least-squares plugin: bench run --suite more-wild:form=smooth --plugin examples/levenberg_marquardt.py

Add --algorithms levenberg-marquardt,scipy:method=Nelder-Mead for a data profile of the two.
"""

import numpy as np

from rhotau.algorithms import Unsupported, algorithm
from rhotau.problems import Nonlinear


@algorithm("levenberg-marquardt", solves=Nonlinear)
def levenberg_marquardt(problem, tolerance=1e-6):
    """Levenberg (1944) with the scaling of Marquardt (1963), and forward differences if there is no Jacobian."""
    if not problem.residuals or problem.m or problem.bounded:
        raise Unsupported("it needs residuals, and knows no bounds or constraints")
    x, damping = problem.x0, 1e-3
    residuals = problem.residuals(x)
    while True:
        if problem.residual_jacobian:
            jacobian = problem.residual_jacobian(x)
        else:
            steps = np.diag(1e-8 * np.where(x, np.abs(x), 1))
            jacobian = np.array([(problem.residuals(x + step) - residuals) / step.max() for step in steps]).T
        while True:
            penalty = np.diag(np.sqrt(damping) * np.linalg.norm(jacobian, axis=0))
            step = np.linalg.lstsq(np.r_[jacobian, penalty], np.r_[-residuals, np.zeros(problem.n)])[0]
            if np.linalg.norm(step) <= tolerance**2 * (1 + np.linalg.norm(x)):
                return x
            trial = problem.residuals(x + step)
            if np.linalg.norm(trial) < np.linalg.norm(residuals):
                break
            damping *= 10
        x, residuals, damping = x + step, trial, damping / 10
