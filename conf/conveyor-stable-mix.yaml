# The shipped `conveyor-stable` model: a mix of resolutions, reaches, containers and limits.
conf: conveyor-stable
name: conveyor-stable-mix
minutes: 38
actors: 0
learning_rate: 1e-3
validation_piles: 1024
variety:
  - reach=1
  - reach=1
  - reach=1
  - reach=4 piles=8
  - target_width=7 max_side=4 upright=false preview=3
  - container=13x12x12 piles=6
  - container=16x14x10 max_side=6 reach=2 piles=3
  - target_width=20 min_side=2 max_side=10
  - target_width=1000 min_side=100 max_side=500 height_step=100
  - target_width=1000 min_side=100 max_side=500 height_step=100
  - target_width=1000 min_side=100 max_side=500 height_step=100
  - data=cartons container=1200x800x1200mm reach=3 preview=5 piles=6
  - data=cartons container=1200x800x1200mm reach=3 preview=5 piles=6
  - data=cartons container=1200x800x1200mm reach=3 preview=5 piles=6
  - data=cartons container=1200x800x1600mm piles=6
  - data=cartons container=800x600x800mm preview=2
  - data=cartons container=1200x800x1500mm min_support=0.75 piles=8
  - data=cartons container=1200x1000x1700mm reach=3 min_support=0.6 tilt=0.15 piles=2
