"""The base must stop, and slow down, when it is told to."""

import math

from persmon_ros.driving.base.runaway import RunawayWatch
from persmon_ros.driving.checks.check import Check
from persmon_ros.driving.observation import Obedience, Observation
from persmon_ros.driving.reason import Reason

_BLOCKS = 3  # in a row, in which the base must move too fast
_BLOCKS_IF_LOCALISED = 8  # a localiser's poses are noisier than the wheels'
_SETTLED = 2.0  # seconds for which the robot must then stand still
_HANDED_OVER = 1.0  # seconds after which the handover has noticed whoever else drives it


class Runaway(Reason):
    cure = (
        "If nobody is driving it, use the emergency stop, and check that Nav2 is not paused. The "
        "patrol goes on once the robot stands still"
    )


class RunawayCheck(Check):
    """A base runs away when the node before it stops, and leaves its last command in force."""

    prerequisite, applies_on_dock = False, True

    def __init__(self) -> None:
        self._linear, self._angular = RunawayWatch(0.08), RunawayWatch(0.2)
        self._runs_away, self._last_in_command = False, -math.inf

    @property
    def obedience(self) -> Obedience:
        if self._runs_away:
            return Obedience.RUNS_AWAY
        return Obedience.SUSPECT if self._linear.blocks or self._angular.blocks else Obedience.OBEYS

    def observe(self, obs: Observation) -> None:
        motion, accel = obs.motion, obs.robot.max_accel
        for watch, axis, limit in (
            (self._linear, motion.linear, accel),
            (self._angular, motion.angular, math.inf),
        ):
            if motion.elapsed and obs.base.steered and not obs.drifts:
                watch.observe(axis, motion.elapsed, limit, commanded=obs.in_command)
            else:
                watch.restart(axis)
        assert obs.odometry
        is_localised = obs.mission.ground.is_localised_frame(obs.odometry.frame)
        needed = _BLOCKS_IF_LOCALISED if is_localised else _BLOCKS
        if obs.in_command:
            self._last_in_command = obs.clock
        if max(self._linear.blocks, self._angular.blocks) >= needed:
            self._runs_away = True
        elif motion.still_for >= _SETTLED or obs.clock - self._last_in_command > _HANDED_OVER:
            self._runs_away, self._last_in_command = False, -math.inf

    def reason(self, obs: Observation) -> Reason | None:
        return Runaway("the base moves against its commands") if self._runs_away else None

    warning = reason  # so that it is also reported while another reason comes first
