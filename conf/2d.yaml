# The paper's 2D setting: 10 boxes from a source 7 wide into a target 5 wide.
name: 2d
dims: 2
