"""TAP-Net, and the Ptr-Net that the paper compares it with.

Both observe `rows` [R, row features], one for each turn of each box in the window, with
`row_counts` [T × S]; `row_of` [M], each move's row within its state or -1; and `decoder`
[T × S, decoder features], the last box and the height maps.
"""

from __future__ import annotations

import torch
from torch import Tensor, nn

from tapdist.config.recipe import Recipe
from tapdist.policies.network import (
    Network,
    Outputs,
    Tensors,
    group_log_softmax,
    group_of,
    group_sum,
)  # fmt: skip
from tapdist.policies.tapnet.shapes import INPUT_SCALE, OUTSIDE_WINDOW, decoder_width, row_width


class _Pointer(Network):
    """What the two share: a GRU decoder, and a pointer over the rows."""

    def __init__(self, recipe: Recipe) -> None:
        super().__init__()
        self.embed = nn.Linear(decoder_width(recipe), recipe.width)
        self.decoder = nn.GRU(recipe.width, recipe.decoder_width)
        self.summary_width = 2 * row_width(recipe)
        scale = torch.ones(row_width(recipe))
        scale[:3] = INPUT_SCALE
        self.scale: Tensor
        self.register_buffer("scale", scale, persistent=False)

    def decode(
        self, observation: Tensors, counts: Tensor, hidden: Tensor | None
    ) -> tuple[Tensor, Tensor]:
        """The decoder's output [T × S, width] and its last state [S, width]."""
        inputs = self.embed(INPUT_SCALE * observation["decoder"]).relu().unflatten(0, counts.shape)
        outputs, last = self.decoder(inputs, None if hidden is None else hidden[None])
        return outputs.flatten(0, 1), last[0]

    @staticmethod
    def locate(observation: Tensors, counts: Tensor) -> tuple[Tensor, Tensor]:
        """Each move's state, and its row among all rows."""
        state, row_counts = group_of(counts), observation["row_counts"]
        return state, (row_counts.cumsum(0) - row_counts)[state] + observation["row_of"].clamp(
            min=0
        )

    def summary(self, observation: Tensors, counts: Tensor) -> Tensor:
        row_counts = observation["row_counts"][: counts.shape[1]]
        state = group_of(row_counts)
        rows = observation["rows"][: len(state)] * self.scale
        moments = group_sum(torch.cat([rows, rows * rows[:, 2:3]], 1), state, len(row_counts))
        return moments / row_counts.clamp(min=1)[:, None]


class TapNet(_Pointer):
    """Section 4.2 of the paper.

    Its static and dynamic encoders are linear, so they are folded into the attention and pointer
    matrices that follow them. The function is the same, at a small part of the cost.
    """

    def __init__(self, recipe: Recipe) -> None:
        super().__init__(recipe)
        rows, width = row_width(recipe), recipe.width
        self.attend_row = nn.Linear(rows, width, bias=False)
        self.attend_query = nn.Linear(recipe.decoder_width, width)
        self.attend = nn.Linear(width, 1, bias=False)
        self.point_row = nn.Linear(rows, width, bias=False)
        self.point_query = nn.Linear(rows + recipe.decoder_width, width)
        self.point = nn.Linear(width, 1, bias=False)
        # A box and the surface interact only where tanh bends, so start the units spread over
        # their bend around a box of middling size. Otherwise the height map is long ignored.
        with torch.no_grad():
            sizes = self.point_row.weight[:, :3].normal_(0, 0.7)
            middling = INPUT_SCALE * torch.tensor([0.5, 0.5 if recipe.dims == 3 else 1, 0.5])
            self.point_query.bias.copy_(-sizes @ middling)
            self.point_query.weight[:, rows:] *= 4

    def forward(self, observation: Tensors, counts: Tensor, memory: Tensors) -> Outputs:
        query, hidden = self.decode(observation, counts, memory.get("hidden"))
        rows, owner = observation["rows"] * self.scale, group_of(observation["row_counts"])
        energy = self.attend_query(query).index_select(0, owner)
        energy = self.attend(energy.addmm_(rows, self.attend_row.weight.T).tanh_())[:, 0]
        attention = group_log_softmax(energy, owner, len(query)).exp()
        context = group_sum(attention[:, None] * rows, owner, len(query))
        state, row = self.locate(observation, counts)
        query = self.point_query(torch.cat([context, query], 1)).index_select(0, state)
        logits = self.point((query + self.point_row(rows[row])).tanh())[:, 0]
        outside = observation["row_of"] < 0
        return Outputs(logits.masked_fill(outside, OUTSIDE_WINDOW), memory={"hidden": hidden})


class PtrNet(_Pointer):
    """Reads the rows as a sequence with a GRU, again whenever a box joins the window.

    It also observes `places` [R], each row's place in its state's sequence, and `joined` [T × S].
    """

    def __init__(self, recipe: Recipe) -> None:
        super().__init__(recipe)
        self.length = recipe.capacity * (2 if recipe.dims == 2 else 6)
        self.embed_row = nn.Linear(row_width(recipe), recipe.width)
        self.encoder = nn.GRU(recipe.width, recipe.width, batch_first=True)
        self.bridge = nn.Linear(recipe.width, recipe.decoder_width)
        self.point_row = nn.Linear(recipe.width, recipe.width, bias=False)
        self.point_query = nn.Linear(recipe.decoder_width, recipe.width)
        self.point = nn.Linear(recipe.width, 1, bias=False)

    def _encode(self, observation: Tensors, owner: Tensor, joined: Tensor) -> Tensor:
        """[joined states, length, width]."""
        rows, wanted = observation["rows"], joined[owner]
        sequences = rows.new_zeros(int(joined.sum()), self.length, rows.shape[1])
        number = joined.cumsum(0) - 1
        sequences[number[owner[wanted]], observation["places"][wanted]] = rows[wanted] * self.scale
        return self.encoder(self.embed_row(sequences))[0]

    def forward(self, observation: Tensors, counts: Tensor, memory: Tensors) -> Outputs:
        states, joined = counts.shape[1], observation["joined"].clone()
        joined[:states] |= not memory
        known = [memory["keys"]] if memory else []
        hidden = memory.get("hidden")
        if joined.any():
            encoded = self._encode(observation, group_of(observation["row_counts"]), joined)
            hidden = self.bridge(encoded[:states, -1]).tanh() if hidden is None else hidden
            known.append(self.point_row(encoded))
        keys = torch.cat(known)
        # Each step of a state uses the newest of its encodings.
        own = torch.arange(states, device=keys.device)
        number = joined.cumsum(0) - 1 + (states if memory else 0)
        newest = torch.where(joined.view_as(counts), number.view_as(counts), own).cummax(0).values
        query, hidden = self.decode(observation, counts, hidden)
        state, row = self.locate(observation, counts)
        key = keys.flatten(0, 1).index_select(
            0, newest.flatten()[state] * self.length + observation["places"][row]
        )
        logits = self.point((key + self.point_query(query).index_select(0, state)).tanh())[:, 0]
        logits = logits.masked_fill(observation["row_of"] < 0, OUTSIDE_WINDOW)
        return Outputs(logits, memory={"hidden": hidden, "keys": keys[newest[-1]]})
