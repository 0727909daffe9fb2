# The budget, widths and optimiser of the authors' training script.
episodes: 25000000
longer: 1
width: 128
decoder_width: 256
estimator: critic
optimiser: adam
piles: 128
rollouts: 1
learning_rate: 5e-4
entropy: 0
validation_piles: 2048
test_piles: 10000
