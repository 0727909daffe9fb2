from tapdist.config.loader import load_config
from tapdist.data.held_out import held_out
from tapdist.data.sampler import make_sampler
from tapdist.evaluation.bench.race import race
from tapdist.policies.model import baseline
from tapdist.training.budget import Budget, Spent
from tapdist.training.engine import Snapshot, Update


class GreedyAfterAMinute:
    """Plays at random until then. An update takes a quarter of a second."""

    spent = Spent()

    def advance(self):
        updates = self.spent.updates + 1
        self.spent = Spent(10 * updates, updates, updates / 4)
        return [Update(self.spent, {})]

    def snapshot(self):
        return Snapshot(
            baseline("greedy" if self.spent.seconds >= 60 else "random"), {}, self.spent
        )


def test_the_time_is_within_a_twentieth_of_when_the_target_was_first_met():
    config = load_config(["conf=2d", "minutes=10"])
    problems = held_out(make_sampler(config.recipe()), 128)
    row = race(GreedyAfterAMinute(), Budget(config), problems, target=0.9)
    assert row["reached"]
    assert 60 <= row["seconds"] <= 63.25
    assert row["episodes_per_second"] == 40
