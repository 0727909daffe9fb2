"""Filling one container with ready-made blocks, each of which is fully supported.

The method is the beam search of Araya and Riff (2014), with the score of Araya, Guerrero and Nuñez
(2017). Full support makes its geometry far cheaper than the general one, so it can finish tens of
thousands of packings a second. What it finds is only a proposal, which the constraints then judge.
"""
