"""The parts of dual-lbfgs: scaling, the quasi-Newton direction, and one round of iterations."""
