"""Sharing an order among its containers: into fewer, by groups, and evenly by weight."""
