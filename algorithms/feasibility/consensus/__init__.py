"""Constraint Consensus (Chinneck 2004; Ibrahim and Chinneck 2008; Brion 2018): a few parts under one driver."""
