"""A goal: where a robot must be, and by when."""

from typing import NamedTuple

from persmon_ros.ground.interface import Position


class Goal(NamedTuple):
    """The robot must be at `position` by `deadline`, on the mission's clock, and then stay there.

    Until then the planner may use the robot as it sees fit. If the deadline cannot be met, the
    robot arrives as soon as it can.
    """

    position: Position
    deadline: float
