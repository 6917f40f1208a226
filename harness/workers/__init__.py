"""Worker processes: how they are started and limited, and the work that is done inside them."""
