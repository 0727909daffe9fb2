"""One container's boxes as rigid bodies. Lengths are in metres."""

from __future__ import annotations

from typing import Any, NamedTuple

import mujoco
import numpy as np

from tapdist.problem.checker.polygons import clipped

Array = np.ndarray[Any, Any]
_FRICTION = 0.5  # of cardboard on cardboard, as in the checker's statics
_AT_REST = 0.02  # m/s and rad/s
_GRAZE = 0.0004  # boxes that overlap by less slip past each other
_TOP_CORNERS = np.array([(-1, -1, 1), (1, -1, 1), (1, 1, 1), (-1, 1, 1)])


class Solids(NamedTuple):
    """Boxes, in the order in which they were added."""

    centres: Array  # [n, 3]
    halves: Array  # [n, 3], of their sides
    turns: Array  # [n, 3, 3], from each one's own axes to the world's


class World:
    """A floor from the origin, with nothing beside it: a box that leaves it falls."""

    def __init__(self, floor: Array) -> None:
        self._spec = spec = mujoco.MjSpec()
        spec.memory = 256 * 2**20
        # Stiff contacts, and friction that does not creep under a tall stack.
        spec.option.cone, spec.option.impratio = mujoco.mjtCone.mjCONE_ELLIPTIC, 10
        spec.option.iterations, spec.option.tolerance = 40, 1e-6
        geom = spec.default.geom
        geom.type, geom.friction[0] = mujoco.mjtGeom.mjGEOM_BOX, _FRICTION
        geom.solref, geom.solimp[:3] = (0.005, 1), (0.98, 0.999, 0.001)
        spec.worldbody.add_geom(pos=(*floor / 2, -0.5), size=(*floor / 2, 0.5))
        self._model = spec.compile()
        self._data = mujoco.MjData(self._model)
        mujoco.mj_kinematics(self._model, self._data)

    def add(self, centre: Array, size: Array, mass: float | None) -> None:
        """With no mass, it is fixed where it is."""
        body = self._spec.worldbody.add_body(pos=centre)
        body.add_geom(size=size / 2, mass=mass or 1)
        if mass is not None:
            body.add_freejoint()
        self._model, self._data = self._spec.recompile(self._model, self._data)
        mujoco.mj_kinematics(self._model, self._data)

    def run(self, least: float, most: float) -> None:
        """For `least` seconds, and then until all is at rest or `most` have passed."""
        data, start = self._data, self._data.time
        while (spent := data.time - start) < most:
            mujoco.mj_step(self._model, data, 10)
            if spent >= least and np.abs(data.qvel).max(initial=0) < _AT_REST:
                break
        mujoco.mj_kinematics(self._model, data)

    def solids(self) -> Solids:
        centres, turns = self._data.geom_xpos[1:], self._data.geom_xmat[1:].reshape(-1, 3, 3)
        return Solids(centres.copy(), self._model.geom_size[1:].copy(), turns.copy())

    def first_touch(self, middle: Array, size: Array) -> tuple[float, int | None]:
        """The height at which a level rectangle that comes down is stopped, and by which box."""
        centres, halves, turns = self.solids()
        corners = centres[:, None] + np.einsum(
            "nij,ncj->nci", turns, halves[:, None] * _TOP_CORNERS
        )
        outlines, reach = corners[..., :2] - middle, size / 2 - _GRAZE
        is_near = ((outlines.min(axis=1) < reach) & (outlines.max(axis=1) > -reach)).all(axis=1)
        height, stopper = 0.0, None
        for box in np.flatnonzero(is_near).tolist():
            if under := clipped(list(map(tuple, outlines[box].tolist())), *reach):
                normal, away = turns[box, :, 2], np.array(under) - outlines[box, 0]
                highest = corners[box, 0, 2] - (away @ normal[:2]).min() / normal[2]
                if highest > height:
                    height, stopper = float(highest), box
        return height, stopper
