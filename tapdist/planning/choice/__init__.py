"""Choosing among several kinds of container. A *fleet* is the containers that a plan may use."""
