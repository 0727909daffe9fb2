# The same boxes upright, in a load that must stand after every step.
# For real cartons, use conf=cell.
conf: conveyor
name: conveyor-stable
stable: true
upright: true
