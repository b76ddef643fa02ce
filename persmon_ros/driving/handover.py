"""Leaving cmd_vel to a joystick, or to Nav2, while the patrol cannot drive."""

import math

from persmon_ros.driving.motion import MAX_AGE
from persmon_ros.driving.situation import Berth, Situation

STOPPED = 1.0  # seconds of zero commands and of standing still, which make a stop sure
GIVE_WAY = 3.0  # seconds of zero commands, after which they thin out though no stop was seen
TAKE_BACK = 2.0  # seconds for which a robot that was driven must stand still


class Handover:
    """Decides whether a zero command is sent. `release_after` is in seconds, or None for auto.

    Auto falls silent once the odometry has shown the robot at rest. Until it has, a base may be
    running on a command whose stop never reached it, so one zero still goes out each second.
    """

    def __init__(self, release_after: float | None = None) -> None:
        self._release_after = release_after
        self._driving: float | None = None  # when the patrol last drove
        self._sent = -math.inf
        self._released = False

    def update(self, known: Situation, patrolling: bool) -> None:
        still_for = known.motion.still_for
        if patrolling or self._driving is None or _base_moves_itself(known):
            self._driving, self._released = known.clock, False
        idle = known.clock - self._driving
        if self._release_after is not None:
            self._released = idle >= self._release_after
        elif known.odometry and known.clock - known.odometry_heard < MAX_AGE:
            self._released |= min(idle, still_for) >= STOPPED
        free = self._released or (self._release_after is None and idle >= GIVE_WAY)
        if free and known.odometry and known.motion.elapsed and not (still_for or known.carried):
            known.helped = known.base.steered or known.base.solid
        elif still_for >= TAKE_BACK or known.carried:
            known.helped = False

    def sends(self, known: Situation) -> bool:
        """Whether to send the command now."""
        idle = 0.0 if self._driving is None else known.clock - self._driving
        thin = self._release_after is None and idle >= GIVE_WAY
        if self._released or _base_moves_itself(known) or (thin and known.clock - self._sent < 1):
            return False
        self._sent = known.clock
        return True


def _base_moves_itself(known: Situation) -> bool:
    return known.berth in (Berth.DOCKING, Berth.UNDOCKING) and not known.called_off
