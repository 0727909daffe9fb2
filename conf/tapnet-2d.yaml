# The shipped 2D TAP-Net. Its pointer is deeper than the paper's, and also reads a sum over the boxes.
conf: 2d
name: tapnet-2d
pooling: true
depth: 3
decoder_width: 32
piles: 96
learning_rate: 2e-3
entropy: 0.12
validation_piles: 8192
actors: 0
minutes: 70
# Without some larger piles, a long run learns to count on there being ten boxes.
variety: [boxes=10, boxes=10, boxes=10, boxes=10, boxes=10, boxes=10, boxes=10, boxes=20 piles=32]
