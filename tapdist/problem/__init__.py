"""The rules of transport-and-pack: types, compiled geometry, generators and a checker."""
