"""The most equal rectangles on a floor: the pattern of one layer of equal cartons.

A pattern is int64 [boxes, 4], with the x, y, width and depth of each. Any pattern can be pushed
into a corner, after which every edge is at a sum of the carton's sides. So only those sums, the
*marks*, are tried as cuts.
"""
