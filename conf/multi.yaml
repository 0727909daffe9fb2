# The paper's two containers: 20 boxes in 2D, each bound for one of them.
conf: 2d
name: multi
boxes: 20
containers: 2
# Episodes are twice as long here, so fewer fit in the budget. These make more of each.
piles: 16
rollouts: 8
learning_rate: 4e-3
entropy: 0.05
