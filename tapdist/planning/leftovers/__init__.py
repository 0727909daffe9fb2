"""Before a box is given up, its places are tried against the exact checker.

The kernels try only some positions, fill containers in turn, and test standing with caution.
"""
