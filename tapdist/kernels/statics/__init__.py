"""A proof that a load stands: a force at every contact, kept up to date as boxes are added.

Gravity may lean. If every force leans with it, the problem is the upright one, with each point
shifted sideways in proportion to its height. So a force is kept as its vertical part and its two
moments in those shifted coordinates, in which its line of action is one point at every height.
"""
