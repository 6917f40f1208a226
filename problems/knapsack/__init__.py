"""The continuous nonlinear knapsack problem: its families, generators, suites and check."""
