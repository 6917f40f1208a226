"""`bench solve`, one module for each kind of file."""
