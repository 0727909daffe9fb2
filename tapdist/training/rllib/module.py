"""The lookahead network as an RLModule, so that what PPO learns is an ordinary model."""

from __future__ import annotations

from typing import Any

from ray.rllib.core.columns import Columns
from ray.rllib.core.rl_module.apis import ValueFunctionAPI
from ray.rllib.core.rl_module.torch import TorchRLModule
from torch import Tensor

from tapdist.policies.build import build_networks
from tapdist.policies.network import Tensors

_MASKED = -1e9  # not -inf, whose product with a zero chance would make the entropy NaN


class LookaheadModule(TorchRLModule, ValueFunctionAPI):
    """`model_config["recipe"]` gives the network's shape."""

    model_config: dict[str, Any]

    def setup(self) -> None:
        self.networks = build_networks(self.model_config["recipe"])

    def _judge(self, observation: Tensors) -> tuple[Tensor, Tensor]:
        """Logits [B, actions] and state values [B]. The padding never reaches the network."""
        legal = observation["action_mask"].bool()
        inputs = {"moves": observation["moves"][legal], "states": observation["state"]}
        move_logits, later, *_ = self.networks["policy"](inputs, legal.sum(1)[None], {})
        gains = observation["gains"]
        logits = gains.new_full(gains.shape, _MASKED).masked_scatter(legal, move_logits)
        # A state is worth the mean over its moves, so the value head keeps the meaning that search
        # relies on: what is still to be gained after a move.
        worth = gains + gains.new_zeros(gains.shape).masked_scatter(legal, later)
        return logits, (logits.detach().softmax(1) * worth).sum(1)

    def _forward(self, batch: dict[str, Any], **kwargs: Any) -> Tensors:
        return {Columns.ACTION_DIST_INPUTS: self._judge(batch[Columns.OBS])[0]}

    def _forward_train(self, batch: dict[str, Any], **kwargs: Any) -> Tensors:
        # RLlib hands EMBEDDINGS to `compute_values`, which saves a second pass.
        logits, values = self._judge(batch[Columns.OBS])
        return {Columns.ACTION_DIST_INPUTS: logits, Columns.EMBEDDINGS: values}

    def compute_values(self, batch: dict[str, Any], embeddings: Tensor | None = None) -> Tensor:
        return self._judge(batch[Columns.OBS])[1] if embeddings is None else embeddings
