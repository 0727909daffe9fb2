# The shipped 3D TAP-Net. Its pointer also reads a sum over the boxes, which the paper's does not.
conf: 3d
name: tapnet-3d
pooling: true
piles: 32
rollouts: 4
entropy: 0.1
validation_piles: 4096
actors: 0
minutes: 15
variety: [boxes=10, boxes=10, boxes=10, boxes=10, boxes=10, boxes=10, boxes=10, boxes=20 piles=16]
