"""Join runs, logs and tables into one `Results`."""
