"""Loads that travel: short, on the centre line, and within the limits on where their weight is."""
