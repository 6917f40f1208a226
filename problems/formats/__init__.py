"""The formats of problem files: one module or folder for each, and what they share. `files.read` chooses."""
