"""Moves for a planner that has not seen every box. Nothing here reads a box that is out of sight.

sight.py says which boxes are seen, maximal.py where there is room, promise.py scores a move by
hand, and shortlist.py lists the most promising. sharing.py shares a list among the boxes in reach.
"""
