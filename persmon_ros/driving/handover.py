"""Leaves `cmd_vel` to a joystick, or to Nav2, while the patrol cannot drive."""

import math
from collections.abc import Sequence

from persmon_ros.driving.base.motion import MAX_AGE
from persmon_ros.driving.checks.check import Check
from persmon_ros.driving.observation import Obedience, Observation
from persmon_ros.driving.reason import Reason

STOPPED = 1.0  # seconds of zero commands and of standing still, after which a stop is certain
THIN_OUT = 3.0  # seconds of zero commands, after which only one is sent each second
YIELD = 0.2  # seconds of zero commands before the topic is left to an operator who wants it
BRAKE = 1.0  # seconds of zeros that are sent straight to the base
TAKE_BACK = 2.0  # seconds for which a robot that was driven by someone else must stand still


class DrivenByOthers(Reason):
    cure = "The patrol goes on once the robot stands still"


class Handover(Check):
    """Decides whether a zero command is sent, and holds the patrol while someone else drives.

    Zeros end `release_after` seconds after a stop or, if that is None, once the odometry shows the
    robot at rest. Until then the base may be running on an old command, so the zeros go on.
    """

    prerequisite = False

    def __init__(self, release_after: float | None = None) -> None:
        self._release_after = release_after
        self._last_active: float | None = None
        self._last_sent = self._stopped = self._last_obeyed = -math.inf
        self._runs_away = self._cut_off = False
        self._released = self._driven_by_others = False

    def update(self, obs: Observation, active: bool, objections: Sequence[Reason]) -> None:
        """The patrol is `active` while it drives the robot, or has asked the base to move."""
        still_for, yields = obs.motion.still_for, any(reason.yields for reason in objections)
        if active or not objections or yields:
            self._stopped = obs.clock if active else -math.inf
        self._runs_away = obs.obedience is Obedience.RUNS_AWAY and not yields
        self._cut_off = any(reason.brakes for reason in objections)
        if not self._runs_away:
            self._last_obeyed = obs.clock
        if active or self._last_active is None:
            self._last_active, self._released = obs.clock, False
        idle = obs.clock - self._last_active
        if self._release_after is not None:
            self._released = idle >= self._release_after
        elif obs.odometry_age < MAX_AGE:
            self._released |= min(idle, still_for) >= STOPPED
        self._released |= yields and idle >= YIELD
        if self.is_free(obs.clock) and obs.motion.elapsed and not (still_for or obs.drifts):
            self._driven_by_others = obs.base.physical
        elif still_for >= TAKE_BACK or obs.drifts:
            self._driven_by_others = False

    def is_free(self, clock: float) -> bool:
        """Whether another node can drive the base."""
        return self._released or self._thins_out(clock)

    def should_brake(self, clock: float, steers: bool) -> bool:
        """True just after the base begins to run away, or a check stops a robot that we steer."""
        if self._runs_away and clock - self._last_obeyed < BRAKE:
            return True
        return (steers or self._cut_off) and 0 < clock - self._stopped < BRAKE

    def take_turn(self, clock: float) -> bool:
        """Whether to send the command now. If so, it counts as sent."""
        if self._released or (self._thins_out(clock) and clock - self._last_sent < 1):
            return False
        self._last_sent = clock
        return True

    def reason(self, obs: Observation) -> Reason | None:
        if self._driven_by_others:
            return DrivenByOthers("something else is driving the robot")
        return None

    def resume(self, obs: Observation) -> None:
        self._driven_by_others = False

    def _thins_out(self, clock: float) -> bool:
        idle = 0.0 if self._last_active is None else clock - self._last_active
        return self._release_after is None and idle >= THIN_OUT
