"""The study of algorithms for the continuous resource allocation problem."""
