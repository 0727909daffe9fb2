"""Transport-and-pack."""
