"""Network QPs, and sweeps over their outages."""
