"""The paper's placement networks, or P-Nets, which choose a column for a 2D box."""
