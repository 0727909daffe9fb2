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
    Deeper,
    Network,
    Outputs,
    Tensors,
    group_log_softmax,
    group_of,
    group_sum,
)  # fmt: skip
from tapdist.policies.tapnet.shapes import (
    INPUT_SCALE,
    OUTSIDE_WINDOW,
    POOL_SCALE,
    decoder_width,
    row_width,
)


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
        row_of, row_counts = observation["row_of"], observation["row_counts"]
        state = group_of(counts, len(row_of))
        return state, (row_counts.cumsum(0) - row_counts)[state] + row_of.clamp(min=0)

    @staticmethod
    def owners(observation: Tensors) -> Tensor:
        """Each row's state."""
        return group_of(observation["row_counts"], len(observation["rows"]))

    def summary(self, observation: Tensors, counts: Tensor) -> Tensor:
        rows, row_counts = observation["rows"] * self.scale, observation["row_counts"]
        powers = torch.cat([rows, rows * rows[:, 2:3]], 1)
        moments = group_sum(powers, self.owners(observation), len(row_counts))
        return (moments / row_counts.clamp(min=1)[:, None])[: counts.shape[1]]


class TapNet(_Pointer):
    """Section 4.2 of the paper.

    Its static and dynamic encoders are linear, so they are folded into the attention and pointer
    matrices that follow them. The function is the same, at a small part of the cost.

    Its attention gives a mean of the rows, which says little about which boxes are left. `pooling`
    is our addition: the pointer also reads the sum of the attention's hidden layer.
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
            if recipe.pooling:
                sizes = self.attend_row.weight[:, :3].normal_(0, 0.7)
                self.attend_query.bias.copy_(-sizes @ middling)
        self.deeper = Deeper(recipe)
        self.point_pool = nn.Linear(width, width, bias=False) if recipe.pooling else None

    def forward(self, observation: Tensors, counts: Tensor, memory: Tensors) -> Outputs:
        query, hidden = self.decode(observation, counts, memory.get("hidden"))
        rows, owner = observation["rows"] * self.scale, self.owners(observation)
        attended = self.attend_query(query).index_select(0, owner)
        attended = attended.addmm_(rows, self.attend_row.weight.T).tanh_()
        attention = group_log_softmax(self.attend(attended)[:, 0], owner, len(query)).exp()
        context = group_sum(attention[:, None] * rows, owner, len(query))
        state, row = self.locate(observation, counts)
        query = self.point_query(torch.cat([context, query], 1))
        if self.point_pool:
            query = query + self.point_pool(POOL_SCALE * group_sum(attended, owner, len(query)))
        query = query.index_select(0, state)
        logits = self.point(self.deeper((query + self.point_row(rows[row])).tanh()))[:, 0]
        outside = observation["row_of"] < 0
        return Outputs(logits.masked_fill(outside, OUTSIDE_WINDOW), memory={"hidden": hidden})


class PtrNet(_Pointer):
    """Reads the rows as a sequence with a GRU, again whenever a box joins the window.

    It also observes `places` [R], each row's place in its state's sequence; `joined` [T × S],
    whether a state reads its rows anew; and `readers`, which has an entry for each that does.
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
        self.deeper = Deeper(recipe)

    def _encode(self, observation: Tensors) -> Tensor:
        """[joined states, length, width]."""
        rows, joined, count = (
            observation["rows"],
            observation["joined"],
            len(observation["readers"]),
        )
        sequences = rows.new_zeros(count + 1, self.length, rows.shape[1])
        number = torch.where(joined, joined.cumsum(0) - 1, count)  # the last takes all other rows
        sequences[number[self.owners(observation)], observation["places"]] = rows * self.scale
        return self.encoder(self.embed_row(sequences[:count]))[0]

    def forward(self, observation: Tensors, counts: Tensor, memory: Tensors) -> Outputs:
        states, joined = counts.shape[1], observation["joined"]
        known = [memory["keys"]] if memory else []
        hidden = memory.get("hidden")
        if len(observation["readers"]):
            encoded = self._encode(observation)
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
        pointed = self.deeper((key + self.point_query(query).index_select(0, state)).tanh())
        logits = self.point(pointed)[:, 0].masked_fill(observation["row_of"] < 0, OUTSIDE_WINDOW)
        return Outputs(logits, memory={"hidden": hidden, "keys": keys[newest[-1]]})
