"""The torch networks. Each maps an observation of T steps of S states to one logit a move."""
