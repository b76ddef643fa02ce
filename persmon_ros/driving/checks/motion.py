"""The base must move as it is commanded."""

import math
from dataclasses import dataclass

from persmon_ros.driving.base.axis_watch import AxisWatch
from persmon_ros.driving.checks.check import Check
from persmon_ros.driving.observation import Obedience, Observation
from persmon_ros.driving.reason import Obstruction, Reason

RESTS = 5.0, 10.0, 20.0, 40.0, 60.0  # seconds at rest before each retry after a stall
_STALL_CURE = "Check its emergency stop, its multiplexer and what is in its way. It will try again"


class Stalled(Obstruction):
    cure = _STALL_CURE


class CannotTurn(Reason):
    cure = _STALL_CURE


@dataclass(frozen=True)
class WrongWay(Reason):
    turning: bool  # otherwise it drives the wrong way
    cure = "Check the signs of its motors and its odometry, and call ~/resume"


class RefusesToReverse(Reason):
    cure = "Set reverse to false"


class Slow(Reason):
    cure = "Set max_speed and max_turn_rate to what it makes, so that plans allow for it"


class MotionCheck(Check):
    """A stalled base is retried after a rest. A base that goes the wrong way needs the operator."""

    prerequisite, needs_steering = False, True

    def __init__(self) -> None:
        self._turning, self._driving = AxisWatch(0.5), [AxisWatch(0.15) for _ in "xyz"]
        self._fault: Reason | None = None
        self._until = -math.inf  # when the fault stops holding the robot
        self._failed, self._stalls = -math.inf, 0
        self._spun = 0.0  # radians that were commanded since the robot last drove
        self._reverse_suspected = False  # it stalled while backing up, and has not moved since

    def observe(self, obs: Observation) -> None:
        motion, self.base_misbehaved = obs.motion, False
        axes = zip([self._turning, *self._driving], [motion.angular, *motion.translations])
        for watch, axis in axes:
            if motion.elapsed:
                watch.observe(axis, motion.elapsed)
            else:
                watch.restart()
        self._spun += abs(motion.angular.command) * motion.elapsed * motion.angular.top_share
        if motion.linear.command:
            self._spun = 0.0
        # A base with a wrong sign has long stopped by now, so something else must be driving it.
        is_driven = 3.5 < obs.clock - self._failed < 4.5 and motion.still_for < 0.3
        if is_driven and isinstance(self._fault, WrongWay):
            self.resume(obs)
        # A base that runs away also opposes our corrections, and must not be taken for miswired.
        if obs.base.physical and obs.clock >= self._until and obs.obedience is Obedience.OBEYS:
            self._judge(obs)

    def reason(self, obs: Observation) -> Reason | None:
        return self._fault if obs.clock < self._until else None

    def warning(self, obs: Observation) -> Reason | None:
        if self._fault and obs.clock >= self._until:
            return self._fault
        if not self.allows_reverse:
            return RefusesToReverse("the base refuses to reverse, so it turns around")
        for axis, name in (obs.motion.linear, "speed"), (obs.motion.angular, "turn rate"):
            if axis.top_share <= 0.5:
                return Slow(
                    f"the base makes only about {axis.top_share:.0%} of the {name} commanded"
                )
        return None

    def resume(self, obs: Observation) -> None:
        self._fault, self._until, self._stalls = None, -math.inf, 0

    def _judge(self, obs: Observation) -> None:
        stalled = any(watch.stalled for watch in self._driving)
        backs_up = obs.base.steered and obs.motion.linear.command < 0 and obs.robot.reverse
        if any(watch.opposes for watch in self._driving):
            self._hold(obs, WrongWay("the base drives the wrong way", turning=False), math.inf)
        elif self._turning.opposes:
            self._hold(obs, WrongWay("the base turns the wrong way", turning=True), math.inf)
        elif stalled and backs_up:
            self._hold(obs, None, 0.0)
            self.allows_reverse, self._reverse_suspected = False, True
        elif stalled:
            self._rest(
                obs, Stalled("the base is stalled: it does not move as commanded", room=-0.2)
            )
        elif self._turning.stalled or self._spun > 3 * math.tau:
            self._rest(obs, CannotTurn("the base is stalled: it does not turn as commanded"))
        elif any(watch.moves for watch in self._driving):
            self._fault, self._stalls, self._reverse_suspected = None, 0, False
        elif self._turning.moves:
            self._reverse_suspected = False

    def _rest(self, obs: Observation, stall: Reason) -> None:
        if self._reverse_suspected:  # the whole base had stalled, and not just its reverse gear
            self.allows_reverse, self._reverse_suspected = True, False
        self._hold(obs, stall, RESTS[min(self._stalls, len(RESTS) - 1)])
        self._stalls += 1

    def _hold(self, obs: Observation, fault: Reason | None, seconds: float) -> None:
        self._fault, self._until, self._spun = fault, obs.clock + seconds, 0.0
        self._failed, self.base_misbehaved = obs.clock, True
        for watch in self._turning, *self._driving:
            watch.restart()
