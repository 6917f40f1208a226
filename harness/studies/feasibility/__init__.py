"""The experiments of Brion (2018) on Constraint Consensus."""
