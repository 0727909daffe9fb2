# The shipped 2D model: a mix of sizes, data and containers.
conf: 2d
name: lookahead-2d
policy: lookahead
ramp: 0
learning_rate: 4e-3
episodes: 1000000
validation_piles: 4096
actors: 0
variety:
  - boxes=10 piles=256
  - boxes=10 piles=256
  - boxes=10 piles=256
  - boxes=10 piles=256
  - boxes=10 piles=128 data=mix
  - boxes=10 piles=128 data=ppsg
  - boxes=25 piles=48
  - boxes=50 piles=32
  - boxes=20 piles=64 containers=2
  - boxes=20 piles=64 containers=2
  - boxes=16 piles=48 target_width=24 source_width=32 max_side=14 arm=2 stable=true
  - boxes=30 piles=12 target_width=40 source_width=40 max_side=18 data=classical
