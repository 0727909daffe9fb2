# Every model gets as many episodes as the paper's training set has piles.
episodes: 120000
validation_piles: 1024
test_piles: 4000
