"""Actors and the learner as Ray workers, with the weights in Redis."""
