episodes: 100000
longer: 10  # times that, for table 4 and figure 20
validation_piles: 1024
test_piles: 4000
# That is few episodes, which small batches and SOAP make the most of.
optimiser: soap
piles: 16
rollouts: 8
learning_rate: 4e-3
entropy: 0.05
