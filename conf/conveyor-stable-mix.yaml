# The first stage of the shipped `conveyor-stable` model: a mix of resolutions, reaches and limits.
conf: conveyor-stable
name: conveyor-stable-mix
minutes: 28
actors: 0
learning_rate: 1e-3
validation_piles: 1024
variety:
  - reach=1
  - reach=1
  - reach=4 piles=8
  - upright=false preview=3 piles=8
  - target_width=1000 min_side=100 max_side=500 height_step=100
  - target_width=1000 min_side=100 max_side=500 height_step=100
  - data=cartons container=1200x800x1200mm reach=3 preview=5 piles=6
  - data=cartons container=1200x800x1200mm reach=3 preview=5 piles=6
  - data=cartons container=1200x800x1200mm piles=8
  - data=cartons container=1200x1000x1700mm reach=2 min_support=0.7 piles=4
  - data=cartons container=1200x800x1400mm reach=5 tilt=0.1 piles=3
