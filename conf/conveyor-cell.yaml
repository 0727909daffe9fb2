# Generated cartons in a robot cell: scanned a little wrongly, and placed with a gap by a gripper.
# To train for your own cartons, use conf=cell with data=FILE and your cell's figures.
conf: conveyor-stable
name: conveyor-cell
data: cartons
container: 1200x800x1500mm
gap: 15
level: 8
gripper: 300x200
scan_error: 3
