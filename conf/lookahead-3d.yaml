# The shipped 3D model: a mix of sizes, data and containers.
conf: 3d
name: lookahead-3d
policy: lookahead
width: 80
entropy: 0.05
learning_rate: 3e-3
episodes: 1400000
validation_piles: 4096
actors: 0
variety:
  - boxes=10 piles=128
  - boxes=10 piles=128
  - boxes=10 piles=128
  - boxes=10 piles=128
  - boxes=10 piles=128
  - boxes=10 piles=128 data=mix
  - boxes=20 piles=64
  - boxes=50 piles=24
  - boxes=50 piles=24
  - boxes=20 piles=48 containers=2
  - boxes=16 piles=48 target_width=24 source_width=32 max_side=14 arm=2 stable=true
