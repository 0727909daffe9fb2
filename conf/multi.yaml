# The paper's two containers: 20 boxes in 2D, each bound for one of them.
conf: 2d
name: multi
boxes: 20
containers: 2
