"""Whether the robot really goes where its wheels say."""

import math

from persmon_ros.geometry import Pose

SLIPPING = 0.4  # the share of the wheels' motion below which the robot has lost traction
TURN = 0.7  # radians over which turning is compared


class Traction:
    """Compares wheel odometry with localisation, over stretches of driving and of turning.

    A slip needs two bad stretches in a row, because a localiser's correction can cause one.
    """

    def __init__(self, tolerance: float) -> None:
        self.slips = 0  # how often the robot has lost traction
        self._stretch = max(0.6, 0.75 * tolerance)  # a wide tolerance suggests noisy fixes
        self.restart()

    def restart(self) -> None:
        self._marks: dict[str, tuple[Pose, Pose]] = {}  # the wheels' pose and the true one
        self._shares = {"drive": [1.0, 1.0], "turn": [1.0, 1.0]}

    @property
    def share(self) -> float:
        """The share of the wheels' recent motion that localisation confirms."""
        return min(map(max, self._shares.values()))

    def compare(self, wheels: Pose, true: Pose) -> None:
        for kind in "drive", "turn":
            marks = self._marks.setdefault(kind, (wheels, true))
            reported, actual = marks[0].inverse().compose(wheels), marks[1].inverse().compose(true)
            metres = math.hypot(reported.x, reported.y)
            if kind == "drive" and metres > self._stretch:
                share = (reported.x * actual.x + reported.y * actual.y) / metres**2
            elif kind == "turn" and abs(reported.yaw) > TURN:
                share = 1 + math.remainder(actual.yaw - reported.yaw, math.tau) / reported.yaw
            else:
                # Over a long distance, small corrections of heading add up to a false turn.
                if kind == "turn" and metres > 2 * self._stretch:
                    self._marks[kind] = wheels, true
                continue
            self._marks[kind], self._shares[kind] = (wheels, true), [self._shares[kind][1], share]
        if self.share < SLIPPING:
            self.slips += 1
            self.restart()
