"""Systems of linear constraints: the problem type, its check, generators and suites."""
