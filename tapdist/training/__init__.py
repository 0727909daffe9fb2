"""Actors, the learner, and what runs and tracks them."""
