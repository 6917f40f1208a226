"""The reader of tables in no known format."""
