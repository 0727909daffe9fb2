# A mix of sizes, data and containers. The shipped 3D model adds actors=2 minutes=20.
conf: 3d
name: lookahead-3d
policy: lookahead
ramp: 0
entropy: 0.04
learning_rate: 3e-3
episodes: 2400000
validation_piles: 8192
actors: 0
# Small piles get most of the episodes: their last layer decides the score, and is hardest to learn.
variety:
  - boxes=10 piles=256
  - boxes=10 piles=256
  - boxes=10 piles=256
  - boxes=10 piles=256
  - boxes=10 piles=256
  - boxes=10 piles=256
  - boxes=10 piles=256
  - boxes=10 piles=128 data=mix
  - boxes=24 piles=32
  - boxes=50 piles=16
  - boxes=20 piles=32 containers=2
  - boxes=16 piles=24 target_width=24 source_width=32 max_side=14 arm=2 stable=true
