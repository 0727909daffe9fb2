"""Arranging rigid stacks on a floor, so that the load is short and its weight is where it may be.

A *stack* is one box or several that move as one. Stacks go in one after another, and each is pushed
forward until it touches. So every layout is braced, and can be loaded through a door.
"""
