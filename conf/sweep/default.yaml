# The search that `tapdist sweep` runs unless it is given space=FILE or space.KEY=VALUES.
trials: 12
minutes: 1  # for each trial, at most
space:
  learning_rate: log:5e-4..1e-2
  entropy: log:2e-3..5e-2
  width: 32,64,96
  rollouts: 4,8,16
