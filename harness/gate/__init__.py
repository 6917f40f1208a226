"""`bench check`: measure a git revision and the work tree in turns."""
