"""An actor and a learner, joined with no service between them."""

from tapdist.config.recipe import Recipe
from tapdist.data.sampler import make_sampler
from tapdist.training.learning.actor import Actor
from tapdist.training.learning.learner import Learner

SMALL = {"width": 16, "decoder_width": 16, "piles": 4, "rollouts": 4}
LOOKAHEAD = {"policy": "lookahead", "placement": "learned", "estimator": "gae"}


class Pair:
    def __init__(self, **keys):
        self.recipe = Recipe(**SMALL | keys)
        self.recipe.validate()
        self.sampler = make_sampler(self.recipe)
        self.learner, self.actor = Learner(self.recipe), Actor(self.recipe, self.sampler, seed=0)

    def collect(self):
        self.actor.load_weights(self.learner.weights(), self.learner.version)
        return self.actor.collect()

    def train(self, updates):
        """Returns the statistics of each update."""
        return [self.learner.update(self.collect(), step / updates) for step in range(updates)]


def same_arrays(one, other):
    return one.keys() == other.keys() and all((one[name] == other[name]).all() for name in one)
