# Fine-tunes the shipped pallet model. Give data=FOLDER to learn from your own orders.
conf: pallet-base
name: pallet
init: pallet
by_policy:
  lookahead: {footing: true}
minutes: 10
actors: null
variety: []
learning_rate: 3e-4
validation_piles: 64
