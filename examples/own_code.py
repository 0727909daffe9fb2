"""Train your own network, on your own reward and your own boxes, and pack with it.

python examples/own_code.py            # Ctrl-C stops it at any time,
python examples/own_code.py resume     # and this goes on from there
"""

import logging
import sys

from torch import nn

import tapdist


class Net(nn.Sequential):
    """Any module from [moves, features] to [moves, outputs] will do."""

    def __init__(self, features, outputs):
        super().__init__(
            nn.Linear(features, 48), nn.SiLU(), nn.Linear(48, 24), nn.SiLU(), nn.Linear(24, outputs)
        )


def draw(rng):
    """Eight parcels for a shelf, each of which must rest firmly."""
    sizes = rng.integers(1, 5, size=(8, 2))
    boxes = [{"id": f"parcel {number}", "size": size} for number, size in enumerate(sizes)]
    return {"boxes": boxes, "containers": [{"floor": [8]}], "rules": {"stable": True}}


def share_on_end(plan):
    return sum(step.size[1] > step.size[0] for step in plan.steps) / len(plan.steps)


def score(instance, plan):
    """A dense shelf, but with parcels on end so that their labels can be read."""
    return plan.metrics["compactness"] + share_on_end(plan) - len(plan.unpacked)


def main():
    logging.basicConfig(format="%(message)s")
    logging.getLogger("tapdist").setLevel(logging.INFO)
    if sys.argv[1:] == ["resume"]:
        result = tapdist.train(resume="last", name="shelf")
    else:
        result = tapdist.train(
            conf="2d", name="shelf", network=Net, reward=score, data=draw, actors=2,
            episodes=20_000, validation_piles=128,
        )  # fmt: skip
    print(f"After {result.episodes:,} episodes the reward is {result.reward:.2f}")

    sizes = [[3, 1], [4, 2], [2, 1], [3, 2], [4, 1], [4, 3]]
    boxes = [{"id": f"parcel {number}", "size": size} for number, size in enumerate(sizes)]
    shelf = {"boxes": boxes, "containers": [{"floor": [8]}], "rules": {"stable": True}}
    for model in ("lookahead-2d", result.model_dir):
        plan = tapdist.pack(shelf, model, trust_code=True)
        print(f"{share_on_end(plan):.0%} on end with {model}")


if __name__ == "__main__":
    main()
