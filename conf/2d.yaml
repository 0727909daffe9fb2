# The paper's 2D setting: 10 boxes from a source 7 wide into a target 5 wide.
name: 2d
dims: 2
optimiser: soap
piles: 64
rollouts: 4
learning_rate: 2.4e-3
entropy: 0.15
by_policy:
  lookahead:
    placement: learned
    positions: 3
    estimator: gae
    piles: 64
    rollouts: 1
    ramp: 500
    learning_rate: 5e-3
    entropy: 0.03
