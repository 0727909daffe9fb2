# The paper's 3D piles, with 50 boxes of which only those on top are seen.
name: covered-pile
policy: surface
dims: 3
boxes: 50
sight: top
