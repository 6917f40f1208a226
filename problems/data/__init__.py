"""Public data sets: what they hold, and how they get onto this machine."""
