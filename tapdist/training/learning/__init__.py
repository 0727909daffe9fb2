"""The actor, the learner and the loss, as plain classes that need no service."""
