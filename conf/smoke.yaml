# A few seconds on small piles, to see that an installation works.
name: smoke
dims: 2
boxes: 6
capacity: 6
width: 32
decoder_width: 32
optimiser: soap
learning_rate: 8e-3
piles: 16
validation_piles: 128
episodes: 24000
