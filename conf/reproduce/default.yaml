episodes: 100000
validation_piles: 1024
test_piles: 4000
# That is few episodes, which small batches and SOAP make the most of.
optimiser: soap
piles: 16
rollouts: 8
learning_rate: 4e-3
entropy: 0.05
