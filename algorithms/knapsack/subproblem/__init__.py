"""What the relaxation, breakpoint and ZN methods share, so that they differ only where their definitions do."""
