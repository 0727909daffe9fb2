"""Patterns made by cutting an L into two smaller Ls, again and again.

The method is that of Lins, Lins and Morabito (2003). It finds patterns that no pinwheel makes,
and its cost grows with the sixth power of the number of marks along a side.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tapdist.kernels.compiled import as_int, helper, hot, kernel
from tapdist.kernels.patterns.marks import Marks, grid_count, write_grid
from tapdist.kernels.records import Array

_WAYS = 9  # to cut: the last two are for a rectangle
_UNCUT = -1


class _Piece(NamedTuple):
    """An L, in marks: `wide` × `deep`, less all that is beyond both `arm_x` and `arm_y`.

    It is laid with its outer corner at the marks (x, y) of the L that it was cut from, and a
    sign of -1 mirrors it.
    """

    wide: int
    deep: int
    arm_x: int
    arm_y: int
    x: int
    y: int
    sign_x: int
    sign_y: int


@hot
def _cut(
    xs: Marks, ys: Marks, shape: _Piece, way: int, p: int, q: int, r: int
) -> tuple[_Piece, _Piece]:
    """The two pieces of one way to cut, which bends at the marks (p, q) and, in a rectangle, r.

    Way 0 runs from the end of one arm to the end of the other. Ways 1 to 6 run from an outer side
    to the inner corner, with (p, q) where the arms meet (1, 2), in the arm along y (3, 4) or in
    that along x (5, 6). Ways 7 and 8 cut a step across a rectangle.
    """
    w, d, a, b = shape.wide, shape.deep, shape.arm_x, shape.arm_y
    u, v, o, on, back = xs.between, ys.between, as_int(0), as_int(1), as_int(-1)
    if way == 0:
        return (
            _Piece(w, d, p, q, o, o, on, on),
            _Piece(u[w, p], v[d, q], u[a, p], v[b, q], p, q, on, on),
        )
    if way == 1:
        return (
            _Piece(a, v[d, q], p, v[d, b], o, d, on, back),
            _Piece(w, b, u[w, p], q, w, o, back, on),
        )
    if way == 2:
        return (
            _Piece(a, d, p, v[d, q], o, d, on, back),
            _Piece(u[w, p], b, u[w, a], q, w, o, back, on),
        )
    if way == 3:
        return (
            _Piece(w, q, p, b, o, o, on, on),
            _Piece(a, v[d, b], u[a, p], v[d, q], a, d, back, back),
        )
    if way == 4:
        return (
            _Piece(a, d, p, v[d, q], o, d, on, back),
            _Piece(u[w, p], q, u[a, p], b, p, o, on, on),
        )
    if way == 5:
        return (
            _Piece(p, d, a, q, o, o, on, on),
            _Piece(u[w, a], b, u[w, p], v[b, q], w, b, back, back),
        )
    if way == 6:
        return (
            _Piece(w, b, u[w, p], q, w, o, back, on),
            _Piece(p, v[d, q], a, v[b, q], o, q, on, on),
        )
    if way == 7:
        return (
            _Piece(r, d, p, q, o, o, on, on),
            _Piece(u[w, p], d, u[w, r], v[d, q], w, d, back, back),
        )
    return (
        _Piece(w, r, p, q, o, o, on, on),
        _Piece(w, v[d, q], u[w, p], v[d, r], w, d, back, back),
    )


@hot
def _most(table: Array, piece: _Piece) -> int:
    return int(table[piece.wide, piece.deep, piece.arm_x, piece.arm_y])


@hot
def _try_way(
    xs: Marks, ys: Marks, most: Array, cut: Array, shape: _Piece, way: int, best: int, bound: int
) -> int:
    """Returns the best count so far, and keeps its cut. A piece not yet worked out counts as 0."""
    w, d, a, b = shape.wide, shape.deep, shape.arm_x, shape.arm_y
    for p in range(a, w + 1) if way in (5, 6) else range(a + 1):
        for q in range(b, d + 1) if way in (3, 4) else range(b + 1):
            for r in range(p, w) if way == 7 else range(q, d) if way == 8 else range(1):
                one, other = _cut(xs, ys, shape, way, p, q, r)
                if _most(most, one) + _most(most, other) > best:
                    best = _most(most, one) + _most(most, other)
                    cut[0], cut[1], cut[2], cut[3] = way, p, q, r
        if best >= bound:
            break
    return best


@helper
def _work_out(
    xs: Marks, ys: Marks, most: Array, cuts: Array, shape: _Piece, long: int, short: int
) -> None:
    w, d, a, b = shape.wide, shape.deep, shape.arm_x, shape.arm_y
    cut, is_rectangle = cuts[w, d, a, b], a == w
    area = xs.at[w] * ys.at[b] + xs.at[a] * (ys.at[d] - ys.at[b])
    best, bound = grid_count(xs.at[w], ys.at[d], long, short) * is_rectangle, area // (long * short)
    for way in range(_WAYS if is_rectangle else _WAYS - 2):
        if best < bound:
            best = _try_way(xs, ys, most, cut, shape, way, best, bound)
    most[w, d, a, b] = best
    if is_rectangle:  # which is also every L that has nothing cut out of it
        for arm in range(w + 1):
            most[w, d, arm, d] = best
        for arm in range(d + 1):
            most[w, d, w, arm] = best


@hot
def _without_empty_arms(piece: _Piece) -> _Piece:
    """An L with an arm of no width, or with nothing cut out, as the rectangle that it is."""
    w, d, a, b, x, y, sign_x, sign_y = piece
    if a == w or b == d or a == 0 or b == 0:
        w, d = (w, d) if a == w or b == d else (w, b) if a == 0 else (a, d)
        a, b = w, d
    return _Piece(w, d, a, b, x, y, sign_x, sign_y)


@kernel
def l_pattern(xs: Marks, ys: Marks, long: int, short: int) -> Array:
    """The best of the whole floor, from the best of each smaller L."""
    n, m, zero, one = len(xs.at), len(ys.at), as_int(0), as_int(1)
    most, cuts = np.zeros((n, m, n, m), np.int16), np.full((n, m, n, m, 4), _UNCUT, np.int16)
    for w in range(1, n):
        for d in range(1, m):
            for a in range(w + 1):
                for b in range(d + 1):
                    shape = _Piece(w, d, a, b, zero, zero, one, one)
                    plain = _without_empty_arms(shape)
                    if plain == shape:
                        _work_out(xs, ys, most, cuts, shape, long, short)
                    else:
                        most[w, d, a, b] = _most(most, plain)
    pattern, count = np.empty((most[-1, -1, -1, -1], 4), np.int64), 0
    # Here a piece's x and y are lengths, on the whole floor.
    pieces = [_Piece(n - 1, m - 1, n - 1, m - 1, zero, zero, one, one)]
    while pieces:
        piece = _without_empty_arms(pieces.pop())
        w, d, a, b, x, y, sign_x, sign_y = piece
        way, p, q, r = cuts[w, d, a, b].astype(np.int64)
        if way != _UNCUT:
            for part in _cut(xs, ys, piece, way, p, q, r):
                at_x, at_y = x + sign_x * xs.at[part.x], y + sign_y * ys.at[part.y]
                pieces.append(
                    _Piece(*part[:4], at_x, at_y, sign_x * part.sign_x, sign_y * part.sign_y)
                )
        elif _most(most, piece):
            x, y = x - xs.at[w] * (sign_x < 0), y - ys.at[d] * (sign_y < 0)
            count = write_grid(pattern, count, x, y, xs.at[w], ys.at[d], long, short)
    return pattern
