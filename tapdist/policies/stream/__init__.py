"""The stream policy, for real cartons that come one after another.

A small network ranks every position by how the box would fit there, and keeps a shortlist. A larger
one chooses from that by what each move would leave for the boxes to come. layout.py names the
inputs of both.
"""
