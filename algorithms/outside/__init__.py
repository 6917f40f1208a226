"""Adapters to outside solvers. Import one inside the function that uses it, so that workers start fast."""
