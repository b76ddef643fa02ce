"""A velocity command, and where the driver means it to lead."""

from collections.abc import Callable
from typing import NamedTuple

from persmon_ros.geometry import Floats, Pose


class Command(NamedTuple):
    """A velocity in the base's frame. Only a base that is not steered takes the last two."""

    linear: float = 0.0
    angular: float = 0.0
    lateral: float = 0.0
    vertical: float = 0.0

    def rotated(self, yaw: float) -> "Command":
        """The same velocity along the axes of a frame in which the base has this yaw."""
        x, y, _ = Pose(yaw=yaw).compose(Pose(self.linear, self.lateral))
        return self._replace(linear=x, lateral=y)


class Intent(NamedTuple):
    """Where the driver is about to take the robot."""

    direction: int  # 1 towards higher positions, or -1
    gear: int  # 1 forwards, or -1 backwards
    room: float  # metres to the place where the robot next comes to rest
    turns: bool  # the robot will turn on the spot there
    path: Callable[[float], Floats]  # so many metres of (x, y), straight on past that place
    slip_angle: float = 0.0  # from the gear's direction to the motion, if it is not steered
