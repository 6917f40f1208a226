"""Show a comparison of two revisions or runs."""
