# The same boxes upright, in a load that must stand after every step.
# For your own cartons, give data=FILE, a container and init=conveyor-stable.
conf: conveyor
name: conveyor-stable
stable: true
upright: true
