"""Notices a base that keeps moving faster than any recent command asked for."""

import math
from collections import deque

from persmon_ros.driving.base.response import Axis

BLOCK = 0.15  # seconds over which the motion is compared with the commands
_EXTRA_DELAY = 0.25  # seconds that are allowed beyond the delay that has been learnt
_OVERSHOOT = 1.25  # by which a base may be faster than it is commanded to be


class RunawayWatch:
    """Bounds one axis's speed in each direction, by how soon the base could have slowed down."""

    def __init__(self, least_speed: float) -> None:
        """An excess below `least_speed` could be noise."""
        self._least_speed, self.blocks = least_speed, 0  # in a row, in which the base ran away
        self._time = self._block_began = self._travel = 0.0
        self._commands: deque[tuple[float, float]] = deque()
        self._bounds = {1: 0.0, -1: 0.0}  # the highest speed that the commands explain
        self._allowed = {1: 0.0, -1: 0.0}  # its integral over this block
        self._direction, self._inverted = 0, False
        self._model: Axis | None = None

    def observe(self, axis: Axis, seconds: float, accel: float, commanded: bool) -> None:
        """`commanded` is false while something else, such as Nav2, moves the base on our behalf."""
        # A runaway teaches the estimator a slower base, so the model from before it is kept.
        model = self._model = self._model if self._model and self.blocks else axis
        self._time += seconds
        # The commands of others are unknown, and may be as fast as the base can go.
        self._commands.append(
            (self._time, axis.command if commanded else 2 * axis.top * self._direction)
        )
        while self._commands[0][0] < self._time - model.delay - _EXTRA_DELAY:
            self._commands.popleft()
        commands = [command for _, command in self._commands]
        fades = 1 - math.exp(-seconds / (model.lag + 0.05))
        for sign, highest in (1, max(commands)), (-1, -min(commands)):
            asked, bound = max(0.0, highest), self._bounds[sign]
            self._bounds[sign] = max(
                asked, bound - min(bound * fades, min(model.accel, accel) * seconds)
            )
            self._allowed[sign] += max(bound, self._bounds[sign]) * seconds
        if (length := self._time - self._block_began) >= BLOCK - 1e-6:
            self._end_block(
                axis.travel - self._travel, max(self._least_speed, 0.15 * axis.top) * length
            )
            self._restart_block(axis)
        if not commanded:
            self.blocks = 0

    def restart(self, axis: Axis) -> None:
        self.blocks = 0
        self._restart_block(axis)

    def _restart_block(self, axis: Axis) -> None:
        self._block_began, self._travel, self._allowed = self._time, axis.travel, {1: 0.0, -1: 0.0}

    def _end_block(self, moved: float, noise: float) -> None:
        direction = (moved > noise) - (moved < -noise)
        if direction and direction != self._direction:
            # Motion that mirrors a command suggests a wrong sign, which `AxisWatch` deals with.
            self._inverted = self._allowed[-direction] > max(
                0.7 * abs(moved), self._allowed[direction]
            )
        self._direction = direction
        allowed = (
            max(self._allowed.values()) if self._inverted else self._allowed.get(direction, 0.0)
        )
        self.blocks = self.blocks + 1 if abs(moved) > _OVERSHOOT * allowed + noise else 0
