"""The lookahead network: one small perceptron, applied to every move."""

from __future__ import annotations

from torch import Tensor, nn

from tapdist.config.recipe import Recipe
from tapdist.policies.lookahead.layout import LOG_LEFT, LOGIT_GAIN, STATE_FEATURES, move_features
from tapdist.policies.network import Deeper, Network, Outputs, Tensors, group_of


class LookaheadNetwork(Network):
    """Observes `moves` [M, features] and `states` [T × S, STATE_FEATURES]."""

    def __init__(self, recipe: Recipe) -> None:
        super().__init__()
        width, narrow = recipe.width, (recipe.width + 1) // 2
        self.pool = nn.Linear(STATE_FEATURES, width)
        self.context = nn.Linear(width, width)
        self.move = nn.Linear(move_features(recipe), width, bias=False)
        self.hidden = nn.Linear(width, narrow)
        self.heads = nn.Linear(narrow, 2, bias=False)
        self.direct = nn.Linear(move_features(recipe), 1, bias=False)
        nn.init.zeros_(self.direct.weight)
        self.trend = nn.Linear(width, 1, bias=False)
        nn.init.zeros_(self.trend.weight)
        self.deeper = Deeper(recipe)
        self.summary_width = STATE_FEATURES

    def forward(self, observation: Tensors, counts: Tensor, memory: Tensors) -> Outputs:
        states, state_of = observation["states"], group_of(counts, len(observation["moves"]))
        pooled = self.pool(states).relu()
        hidden = self.context(pooled).index_select(0, state_of)
        hidden = hidden.addmm_(observation["moves"], self.move.weight.T).relu_()
        logits, values = self.heads(self.hidden(self.deeper(hidden)).relu_()).unbind(1)
        direct = observation["moves"] @ self.direct.weight[0]
        # What is still to be lost grows with the boxes left. A head of its own carries that, so
        # that the other can attend to the small differences between moves.
        trend = self.trend(pooled)[:, 0] * states[:, LOG_LEFT].exp()
        return Outputs(LOGIT_GAIN * (logits + direct), values + trend.index_select(0, state_of))

    def summary(self, observation: Tensors, counts: Tensor) -> Tensor:
        return observation["states"][: counts.shape[1]]
