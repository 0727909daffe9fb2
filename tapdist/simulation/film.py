"""A build as a picture of its end, or as a film with a frame for each step."""

from __future__ import annotations

from itertools import product
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from tapdist.render.raster import FORWARD, NOTHING, RIGHT, UP, View, paint
from tapdist.render.scene import WOOD, Block
from tapdist.simulation.building import Build
from tapdist.simulation.world import Array, Solids

FORMATS = (".png", ".gif")
_PIXELS, _BORDER, _CAPTION = 640, 12, 36
_MILLISECONDS, _LAST_MILLISECONDS = 250, 2500
_BOARD = 0.04  # m: how thick the floor is drawn
_PLAIN, _NEWEST, _AT_FAULT = "#c9d3de", "#6fa8dc", "#d6331f"
_CORNERS = np.array(list(product((-1, 1), repeat=3)))


def _on_floor(build: Build, solids: Solids) -> Solids:
    board = [*build.floor / 2, -_BOARD / 2], [*build.floor / 2, _BOARD / 2], np.eye(3)
    return Solids(*(np.concatenate([some, [one]]) for some, one in zip(solids, board, strict=True)))


def _outlines(solids: Solids) -> Array:
    """[n, 8, 2]: the corners as they are seen."""
    offsets = np.einsum("nij,ncj->nci", solids.turns, solids.halves[:, None] * _CORNERS)
    return (solids.centres[:, None] + offsets) @ np.stack([RIGHT, UP], axis=1)


def _look_at(solids: Solids, corner: Array, scale: float, shape: Array) -> View:
    """As raster.py looks at upright blocks, but with each ray in a box's own axes."""
    faces, depth = np.full(shape[::-1], NOTHING, np.int32), np.full(shape[::-1], np.inf, np.float32)
    pixels = (_outlines(solids) - corner) * scale
    firsts = np.clip(pixels.min(axis=1).astype(int), 0, shape)
    lasts = np.clip(pixels.max(axis=1).astype(int) + 2, 0, shape)
    for index, (centre, half, turn) in enumerate(zip(*solids, strict=True)):
        (left, low), (right, high) = firsts[index], lasts[index]
        across = (corner[0] + np.arange(left, right) / scale)[None, :, None] * RIGHT
        upward = (corner[1] + np.arange(low, high) / scale)[:, None, None] * UP
        way = FORWARD @ turn
        to_middle, crossing = (centre - across - upward) @ turn / way, half / np.abs(way)
        entry, window = (to_middle - crossing) * scale, np.s_[low:high, left:right]
        near, far = entry.max(axis=2), ((to_middle + crossing) * scale).min(axis=2)
        seen = (near <= far) & (near < depth[window])
        np.copyto(depth[window], near, where=seen, casting="same_kind")
        np.copyto(faces[window], 3 * index + entry.argmax(axis=2), where=seen, casting="same_kind")
    return View(faces, depth, corner, scale)


def _frame(view: View, colours: list[str], caption: str) -> Image.Image:
    blocks = [Block((0, 0, 0), (0, 0, 0), colour) for colour in colours]
    rows, columns = view.faces.shape
    frame = Image.new("RGB", (_PIXELS + 2 * _BORDER, rows + _CAPTION), "white")
    frame.paste(
        Image.fromarray(paint(view, blocks)[::-1]), ((frame.width - columns) // 2, _CAPTION)
    )
    ImageDraw.Draw(frame).text((_BORDER, _BORDER), caption, "black", ImageFont.load_default(18))
    return frame


def save_film(path: Path, build: Build) -> None:
    """The newest box is blue, and those in a mishap are red."""
    frames = build.frames if path.suffix.lower() == ".gif" else build.frames[-1:]
    # The view is that of the load before the last step, since a box may then have fallen far.
    steady = build.frames[-2:][0 if build.mishap and "moves" in build.mishap.kind else -1][1]
    seen = _outlines(_on_floor(build, steady)).reshape(-1, 2)
    room = 0.1 * np.ptp(seen, axis=0).max()
    low, high = seen.min(axis=0) - room, seen.max(axis=0) + room
    scale = _PIXELS / (high - low).max()
    shape, images = ((high - low) * scale).astype(int), []
    for number, solids in frames:
        colours, caption = [_PLAIN] * (len(solids.centres) - 1) + [_NEWEST], f"Step {number}"
        if number == build.frames[-1][0]:
            caption += f": {build.mishap.kind if build.mishap else 'built with no mishap'}"
            for box in build.mishap.solids if build.mishap else ():
                colours[box] = _AT_FAULT
        view = _look_at(_on_floor(build, solids), low, scale, shape)
        images.append(_frame(view, [*colours, WOOD], caption))
    if len(images) == 1:
        images[0].save(path)
        return
    durations = [_MILLISECONDS] * (len(images) - 1) + [_LAST_MILLISECONDS]
    images[0].save(path, save_all=True, append_images=images[1:], duration=durations, loop=0)
