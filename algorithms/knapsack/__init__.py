"""Methods for the continuous nonlinear knapsack problem."""
