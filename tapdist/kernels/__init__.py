"""The one compiled geometry: instances as arrays, their legal moves, and what a move leaves."""
