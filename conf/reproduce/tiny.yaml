# Four updates a model, to see that everything runs. Its scores mean nothing.
episodes: 64
longer: 1
width: 8
decoder_width: 8
piles: 4
rollouts: 4
validation_piles: 8
test_piles: 16
