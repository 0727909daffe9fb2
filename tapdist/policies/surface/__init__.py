"""The surface policy: it values the surface that a move leaves against what may still come."""
