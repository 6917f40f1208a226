"""The file formats of linear and quadratic programs."""
