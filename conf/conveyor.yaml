# The benchmark of PCT: sides of 1 to 5 arrive one at a time, for a cube of 10, any way up.
# For real cartons, use conf=cell.
name: conveyor
policy: surface
dims: 3
data: uniform
boxes: 100
target_width: 10
max_side: 5
reach: 1
guidance: 0.1
