"""The criteria, certificates, reference solves and exact arithmetic that the checks share."""
