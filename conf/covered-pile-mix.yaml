# The shipped `covered-pile` model: a mix of sizes, in 3D and 2D.
conf: covered-pile
name: covered-pile-mix
minutes: 16
actors: 0
validation_piles: 512
variety:
  - boxes=50 piles=12
  - boxes=50 piles=12
  - boxes=50 piles=12
  - boxes=30
  - boxes=12 piles=32
  - boxes=30 dims=2 piles=24
  - boxes=24 piles=8 target_width=24 source_width=32 max_side=14 arm=2 stable=true
