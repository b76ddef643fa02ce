"""The base must do as it is told."""

import math

from persmon_ros.driving.axis_watch import AxisWatch
from persmon_ros.driving.checks.check import Check, Reason
from persmon_ros.driving.situation import Situation

RETRIES = 5.0, 10.0, 20.0, 40.0, 60.0  # seconds at rest before each further try


class Stalled(Reason):
    cure = "Check its emergency stop, its multiplexer and what is in its way. It will try again"


class WrongWay(Reason):
    cure = "Check the signs of its motors and its odometry, and call ~/resume"


class RefusesToReverse(Reason):
    cure = "Set reverse to false"


class Slow(Reason):
    cure = "Set max_speed and max_turn_rate to what it makes, so that plans allow for it"


class MotionCheck(Check):
    """A stalled base is tried again after a rest. One that goes the wrong way needs the user."""

    prerequisite = False

    def __init__(self) -> None:
        self._watches: list[AxisWatch] = []
        self._fault: Reason | None = None
        self._until = -math.inf  # when the fault stops holding the robot
        self._stalls = 0
        self._spun = 0.0  # radians commanded since it last drove
        self._reverses = True
        self._suspects_reverse = False  # it stalled backing up, and has not moved since

    def observe(self, known: Situation) -> None:
        motion = known.motion
        self._watches = self._watches or [
            AxisWatch(motion.angular, 0.5),
            *(AxisWatch(axis, 0.15) for axis in motion.drives),
        ]
        angular, *drives = self._watches
        for watch in self._watches:
            watch.observe(motion.elapsed) if motion.elapsed else watch.restart()
        self._spun += abs(motion.angular.command) * motion.elapsed * motion.angular.reach
        self._spun *= not motion.linear.command
        if not (known.base.steered or known.base.solid) or known.clock < self._until:
            return
        opposes, stalled = any(w.opposes for w in drives), any(w.stalled for w in drives)
        moves, backs = (
            any(w.moves for w in drives),
            known.base.steered and motion.linear.command < 0,
        )
        if opposes or angular.opposes:
            verb = "drives" if opposes else "turns"
            self._hold(known, WrongWay(f"the base {verb} the wrong way"), math.inf)
        elif stalled and backs and known.robot.reverse:
            self._hold(known, None, 0.0)
            self._reverses, self._suspects_reverse = False, True
        elif stalled or angular.stalled or self._spun > 3 * math.tau:
            self._stall(known, "move" if stalled else "turn")
        elif moves or angular.moves:
            self._suspects_reverse = False
            if moves:
                self._fault, self._stalls = None, 0
        known.allow_reverse(self, self._reverses)

    def reason(self, known: Situation) -> Reason | None:
        return self._fault if known.clock < self._until else None

    def warning(self, known: Situation) -> Reason | None:
        if self._fault and known.clock >= self._until:
            return self._fault
        if not self._reverses:
            return RefusesToReverse("the base refuses to reverse, so it turns around")
        for axis, what in (known.motion.linear, "speed"), (known.motion.angular, "turn rate"):
            if axis.reach <= 0.5:
                return Slow(f"the base makes only about {axis.reach:.0%} of the {what} commanded")
        return None

    def resume(self, known: Situation) -> None:
        self._fault, self._until, self._stalls = None, -math.inf, 0

    def _stall(self, known: Situation, verb: str) -> None:
        if self._suspects_reverse:  # then it was the whole base, and not its reverse gear
            self._reverses, self._suspects_reverse = True, False
        problem = f"the base is stalled: it does not {verb} as commanded"
        rest = RETRIES[min(self._stalls, len(RETRIES) - 1)]
        self._hold(known, Stalled(problem, room=-0.2 if verb == "move" else None), rest)
        self._stalls += 1

    def _hold(self, known: Situation, fault: Reason | None, seconds: float) -> None:
        self._fault, self._until, self._spun = fault, known.clock + seconds, 0.0
        known.motion.forget()
        for watch in self._watches:
            watch.restart()
