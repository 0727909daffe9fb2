# The shipped pallet model, from scratch. It learns under tilts, and sees how near it is to tipping.
conf: pallet-base
name: pallet-tilt
episodes: 140000
tilt: 0.1
by_policy:
  lookahead: {footing: true}
variety:
  - piles=4
  - piles=4
  - piles=4
  - piles=4
  - piles=4
  - piles=4
  - tilt=0.05
  - tilt=0.05
  - tilt=0.05
  - tilt=0
  - tilt=0.15
  - data=cartons boxes=170
  - data=cartons boxes=70 tilt=0.2 min_support=0
  - data=cartons boxes=70 tilt=0 min_support=0 upright=false
  - data=cartons height=1100 count=4 tilt=0.25
