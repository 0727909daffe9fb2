# A pallet model from scratch: orders of cartons, with a mix of limits.
name: pallet
episodes: 40000
actors: 0
dims: 3
data: cartons
boxes: 120
container: euro-pallet
stable: true
min_support: 0.7
upright: true
variety:
  - piles=4
  - piles=4
  - piles=4
  - piles=4
  - piles=4
  - piles=4
  - piles=4
  - data=cartons
  - data=cartons boxes=70 container=1200x1000mm
  - data=cartons boxes=70 upright=false min_support=0
  - data=cartons height=1100 count=4
policy: lookahead
placement: learned
positions: 3
estimator: gae
optimiser: soap
piles: 4
rollouts: 1
learning_rate: 1.5e-3
entropy: 0.004
validation_piles: 128
