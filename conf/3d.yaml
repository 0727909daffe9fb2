# The paper's 3D setting: 10 boxes from a 7 × 7 source into a 5 × 5 target.
conf: 2d
name: 3d
dims: 3
piles: 16
rollouts: 8
learning_rate: 2.4e-3
entropy: 0.05
by_policy:
  lookahead:
    positions: 2
    piles: 64
    rollouts: 1
    learning_rate: 5e-3
