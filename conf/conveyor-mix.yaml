# The shipped `conveyor` model: a mix of resolutions, reaches and containers.
conf: conveyor
name: conveyor-mix
minutes: 24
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
  - target_width=7 max_side=4 preview=2
  - container=13x12x12 piles=6
  - container=16x14x10 max_side=6 reach=2 piles=4
  - target_width=20 min_side=2 max_side=10 piles=10
  - data=cartons container=1600x1200x1000mm upright=true piles=1
  - reach=1
  - reach=1
