# Generated cartons in a robot cell: scanned a little wrongly, and placed with a gap by a gripper.
# For your own cartons, give data=FILE, your cell's figures and init=conveyor-stable.
conf: conveyor-stable
name: conveyor-cell
data: cartons
container: 1200x800x1500mm
gap: 15
level: 8
gripper: 300x200
scan_error: 3
