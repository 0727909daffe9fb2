# The shipped pallet model, from scratch. Trained to bear a tilt, it also packs lower without one.
conf: pallet-base
name: pallet-tilt
episodes: 80000
tilt: 0.1
variety:
  - piles=4
  - piles=4
  - piles=4
  - piles=4
  - piles=4
  - tilt=0.15
  - data=cartons tilt=0.15
  - data=cartons boxes=70 tilt=0.2 min_support=0
  - data=cartons height=1100 count=4 tilt=0.25
