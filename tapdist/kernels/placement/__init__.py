"""Where a box may be put: the positions that are offered for each way to turn it."""
