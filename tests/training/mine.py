"""A user's own code, as the tests of `network=`, `reward=` and `data=` name it."""

import torch
from torch import nn


class Net(nn.Module):
    """With what users' networks have: dropout, buffers, a frozen part and a tied weight."""

    def __init__(self, features, outputs):
        super().__init__()
        self.register_buffer("scale", 0.5 + torch.rand(features))
        self.first, self.last = nn.Linear(features, 16), nn.Linear(16, outputs)
        self.middle = nn.Sequential(nn.BatchNorm1d(16), nn.ReLU(), nn.Dropout(0.5))
        self.again = self.last
        self.first.bias.requires_grad_(False)

    def forward(self, rows):
        return self.again(self.middle(self.first(self.scale * rows.float())))


class Flat(nn.Linear):
    def forward(self, rows):
        return super().forward(rows)[:, 0]


def draw(rng):
    boxes = [{"id": n, "size": size} for n, size in enumerate(rng.integers(1, 5, (5, 2)))]
    return {"boxes": boxes, "containers": [{"floor": [8]}]}


def stream(rng):
    return draw(rng) | {"containers": [{"floor": [8], "height": 6}], "arrival": {"reach": 1}}


def on_end(instance, plan):
    """In units far from R's, which training has to scale."""
    return 5000 + 100 * sum(step.size[1] > step.size[0] for step in plan.steps)


def lying(instance, plan):
    return -on_end(instance, plan) / 1e6


def broken(*_):
    return 1 / 0


def no_number(instance, plan):
    return float("nan")


def no_floor(rng):
    return {"boxes": [{"id": "a", "size": [1, 1]}], "containers": [{"floor": [0]}]}
