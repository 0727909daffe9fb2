# The shipped `cell` model: generated warehouses, each with its own floor, rules and cartons.
# For your own, give data=FILE and a container. It then starts from the shipped model.
name: cell
policy: stream
dims: 3
data: warehouses
reach: 1
# These two are for your own cartons: generated warehouses draw their rules.
stable: true
upright: true
