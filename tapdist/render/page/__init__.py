"""A plan as one HTML page, for its loader, its dispatcher and the printer."""
