# The shipped `conveyor` model: a mix of resolutions, reaches and containers.
conf: conveyor
name: conveyor-mix
minutes: 15
actors: 0
learning_rate: 1e-3
validation_piles: 1024
variety:
  - reach=1
  - reach=1
  - reach=1
  - reach=5 piles=8
  - reach=2 preview=4 piles=8
  - upright=true container=12x8x9
  - target_width=1000 min_side=100 max_side=500 piles=10
  - target_width=1000 min_side=100 max_side=500 piles=10
  - target_width=1000 min_side=100 max_side=500 reach=3 piles=4
  - data=cartons container=1200x800x1000mm preview=3 piles=2
