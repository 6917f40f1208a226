"""The Constraint Consensus family: a few parts under one driver."""
