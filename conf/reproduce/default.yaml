# Every model gets as many episodes as the paper's training set has piles.
episodes: 120000
validation_piles: 1024
test_piles: 4000
# Small batches, since that is few episodes.
piles: 16
rollouts: 8
learning_rate: 4e-3
entropy: 0.05
