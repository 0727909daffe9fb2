"""An actor and a learner, joined with no service between them."""

from tapdist.config.recipe import PLACEMENT_NETS, Recipe
from tapdist.data.sampler import make_sampler
from tapdist.training.learning.actor import Actor
from tapdist.training.learning.learner import Learner
from tapdist.training.learning.replies import Replier

SMALL = {"width": 16, "decoder_width": 16, "piles": 4, "rollouts": 4}
LOOKAHEAD = {"policy": "lookahead", "placement": "learned", "estimator": "gae"}
NETWORKS = [
    LOOKAHEAD,
    LOOKAHEAD | {"dims": 3, "containers": 2},
    LOOKAHEAD | {"height": 6, "stable": True},  # episodes of different lengths
    LOOKAHEAD | {"dims": 3, "data": "cartons", "boxes": 12, "min_support": 0.7, "upright": True},
    LOOKAHEAD | {"depth": 2},
    {"depth": 3},
    {"pooling": True, "depth": 2, "width": 40},
    {"policy": "lookahead", "placement": "mul", "width": 40},
    *(
        {"policy": policy, **keys}
        for policy in ("tapnet", "ptrnet")
        for keys in ({}, {"dims": 3}, {"capacity": 4}, {"height": 6}, {"estimator": "critic"})
    ),
    {"placement": "macs", "containers": 2, "encoder": "shape", "width": 40, "decoder_width": 24},
    *({"policy": "random", "placement": placer} for placer in PLACEMENT_NETS),
    {"policy": "greedy", "placement": "local-pnet"},
    {"policy": "tapnet", "placement": "local-global-pnet"},
]


class Pair:
    def __init__(self, wants_gradients=True, **keys):
        self.recipe, self.wants_gradients = Recipe(**SMALL | keys), wants_gradients
        self.recipe.validate()
        self.sampler = make_sampler(self.recipe)
        self.learner, self.actor = Learner(self.recipe), Replier(self.recipe, self.sampler, seed=0)

    def collect(self):
        """A batch as it is played, by an actor of its own."""
        actor = Actor(self.recipe, self.sampler, seed=0)
        actor.load_weights(self.learner.weights(), self.learner.version)
        return actor.collect()

    def reply(self, progress=0):
        return self.actor.reply(self.learner.broadcast(progress, 1, self.wants_gradients))

    def train(self, updates):
        """Returns the statistics of each update."""
        steps = (step / updates for step in range(updates))
        return [self.learner.update([self.reply(now)], now).statistics for now in steps]


def same_arrays(one, other):
    return one.keys() == other.keys() and all((one[name] == other[name]).all() for name in one)
