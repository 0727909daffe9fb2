# The shipped `overfull-pile` model. As in TAP-Net++, a pile holds more than its container does.
name: overfull-pile
policy: surface
minutes: 12
actors: 0
dims: 3
boxes: 20
source_width: 140
target_width: 100
height: 100
min_side: 10
max_side: 80
arm: 10
grip: face
stable: true
piles: 32
validation_piles: 1024
variety:
  - boxes=20
  - boxes=20
  - data=ppsg min_side=1 boxes=15
  - source_width=28 target_width=20 height=20 min_side=2 max_side=15 arm=2
  - boxes=24 max_side=60 sight=top piles=16
  - boxes=24 source_width=7 target_width=5 height=12 min_side=1 max_side=4 arm=1 grip=centre stable=false sight=top piles=16
