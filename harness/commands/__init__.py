"""One module for each command of `bench`. Each imports only click until it is run."""
