"""A 3D view of blocks, by one parallel ray for each pixel.

Matplotlib's own 3D sorts whole faces by distance, which goes wrong for long boxes, and three boxes
can hide one another in a ring, so that no drawing order is right. A depth buffer always is.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from matplotlib.colors import to_rgba_array

from tapdist.render.scene import Block

_TURN, _TILT = np.radians(33), np.radians(25)
# The eye is in front, to the right and above: it sees the faces +x, -y and +z.
RIGHT = np.array([np.cos(_TURN), np.sin(_TURN), 0.0])
FORWARD = np.array([-np.sin(_TURN) * np.cos(_TILT), np.cos(_TURN) * np.cos(_TILT), -np.sin(_TILT)])
UP = np.cross(RIGHT, FORWARD)

_FACE_LIGHT = np.array([0.76, 0.92, 1.07])
_MARGIN = 4  # pixels, so that the outline is not cut
_SEAL = np.float32(0.01)  # pixels, so that rounding lets no ray between blocks that touch
NOTHING = -1


@dataclass(frozen=True)
class View:
    """What each pixel sees. Arrays are [row, column], with row 0 at the bottom."""

    faces: np.ndarray  # 3 * block + the axis that the face is across, or NOTHING
    depth: np.ndarray  # along FORWARD, in pixels
    corner: np.ndarray  # where pixel (0, 0) is along RIGHT and UP, in the blocks' unit
    scale: float  # pixels for each unit of length


def look_at(blocks: Sequence[Block], pixels: int) -> View:
    """The nearest face at each pixel of a view whose longer side is about `pixels`."""
    low = np.array([block.position for block in blocks])
    size = np.array([block.size for block in blocks])
    corners = low[:, None] + size[:, None] * np.array(list(product((0, 1), repeat=3)))
    flat = corners @ np.stack([RIGHT, UP], axis=1)
    scale = pixels / np.ptp(flat, axis=(0, 1)).max()
    corner = flat.min(axis=(0, 1)) - _MARGIN / scale
    firsts = np.floor((flat.min(axis=1) - corner) * scale).astype(int)
    lasts = np.ceil((flat.max(axis=1) - corner) * scale).astype(int) + 1
    columns, rows = lasts.max(axis=0) + _MARGIN

    # A ray is inside a block from the last of its three entries to the first of its three exits.
    to_zero = _distance_to_zero_planes(corner * scale, rows, columns)
    entries = (np.where(FORWARD > 0, low, low + size) * scale / FORWARD).astype(np.float32)
    crossings = np.abs(size * scale / FORWARD).astype(np.float32) + _SEAL
    faces = np.full((rows, columns), NOTHING, dtype=np.int32)
    depth = np.full((rows, columns), np.inf, dtype=np.float32)
    for index, (first, last) in enumerate(zip(firsts, lasts, strict=True)):
        window = np.s_[first[1] : last[1], first[0] : last[0]]
        entry = to_zero[:, *window] + entries[index, :, None, None]
        near = entry.max(axis=0)
        far = (entry + crossings[index, :, None, None]).min(axis=0)
        seen = (near <= far) & (near < depth[window])
        axis = np.where(entry[2] == near, 2, entry[1] == near)
        np.copyto(depth[window], near, where=seen)
        np.copyto(faces[window], 3 * index + axis, where=seen)
    return View(faces, depth, corner, float(scale))


def _distance_to_zero_planes(corner: np.ndarray, rows: int, columns: int) -> np.ndarray:
    """[3, rows, columns]: how far each ray runs to x = 0, to y = 0 and to z = 0."""
    across = np.outer(RIGHT / FORWARD, corner[0] + np.arange(columns)).astype(np.float32)
    upward = np.outer(UP / FORWARD, corner[1] + np.arange(rows)).astype(np.float32)
    return -(across[:, None, :] + upward[:, :, None])


def paint(view: View, blocks: Sequence[Block]) -> np.ndarray:
    """[rows, columns, 3] bytes: lit faces with outlines, on white."""
    colours = to_rgba_array([block.colour for block in blocks])[:, None, :3]
    lit = np.clip(colours * _FACE_LIGHT[:, None], 0, 1).reshape(-1, 3)
    table = 255 * np.vstack([lit, np.ones(3)]).astype(np.float32)  # NOTHING is the last row
    light = _ambient_light(view)
    light[_outlines(view.faces)] *= 0.5
    return (table[view.faces] * light[..., None]).astype(np.uint8)


def _blurred(image: np.ndarray, side: int) -> np.ndarray:
    """The mean over a square around each pixel. SciPy would not fit in a planner's install."""
    for _ in range(2):
        sums = np.pad(image, ((side // 2 + 1, (side - 1) // 2), (0, 0)), "edge").cumsum(0, float)
        image = ((sums[side:] - sums[:-side]) / side).T
    return image.astype(np.float32)


def _clearances(is_clear: np.ndarray) -> np.ndarray:
    """Roughly how far each pixel is from one that is not clear, by peeling layers off."""
    peeled = np.zeros(is_clear.shape)
    for turn in range(max(is_clear.shape)):
        if not is_clear.any():
            break
        peeled += is_clear
        wide = np.pad(is_clear, 1)
        rows = wide[:, :-2] & wide[:, 1:-1] & wide[:, 2:]
        beside = (
            rows if turn % 2 else wide[:, 1:-1]
        )  # a square and a cross in turn are nearly round
        is_clear = rows[1:-1] & beside[:-2] & beside[2:]
    return peeled


def _ambient_light(view: View) -> np.ndarray:
    """Darken what lies behind its surroundings, which makes gaps and steps readable."""
    solid = view.faces != NOTHING
    reach = max(max(view.faces.shape) // 30, 1)
    depth = np.where(solid, view.depth, np.float32(0))
    cover = _blurred(solid, reach)
    around = _blurred(depth, reach) / np.maximum(cover, 1e-3)
    return 1 - 0.3 * solid * np.tanh(np.maximum(depth - around, 0) / (2 * reach))


def _outlines(faces: np.ndarray) -> np.ndarray:
    outlines = np.zeros(faces.shape, dtype=bool)
    outlines[1:-1] = faces[2:] != faces[:-2]
    outlines[:, 1:-1] |= faces[:, 2:] != faces[:, :-2]
    return outlines


def label_spots(view: View, count: int) -> dict[int, tuple[float, float, float]]:
    """The column, row and radius of the clearest spot on each visible block before `count`."""
    stride = 3  # a label needs no finer aim
    faces = view.faces[::stride, ::stride]
    room = (_clearances(~_outlines(faces) & (faces != NOTHING)) + 1).ravel()
    pixels = np.argsort(faces.ravel(), kind="stable")
    ends = np.searchsorted(faces.ravel()[pixels], 3 * np.arange(count + 1))
    spots = {}
    for index, own in enumerate(np.split(pixels, ends)[1:-1]):
        if len(own):
            clearest = np.c_[divmod(own[room[own] >= 0.9 * room[own].max()], faces.shape[1])]
            row, column = clearest[np.square(clearest - clearest.mean(axis=0)).sum(axis=1).argmin()]
            spots[index] = stride * float(column), stride * float(row), stride * room[own].max()
    return spots
