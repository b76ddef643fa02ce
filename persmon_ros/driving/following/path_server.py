"""What the Nav2 driver needs from Nav2's controller server, without ROS."""

from enum import Enum, auto
from typing import Protocol

from persmon_ros.geometry import Floats


class GoalState(Enum):
    NONE = auto()
    SENT = auto()
    ACTIVE = auto()
    SUCCEEDED = auto()
    REJECTED = auto()
    ABORTED = auto()


class PathServer(Protocol):
    name: str
    goal: GoalState  # of the newest goal
    detail: str  # why that goal was aborted, if the server says
    feedbacks: int  # how many feedback messages that goal has had

    @property
    def ready(self) -> bool: ...

    def follow(self, places: Floats, speed_share: float) -> None:
        """Replace any goal with this path, at a share of the server's own top speed."""

    def cancel(self) -> None:
        """Cancel every goal, including any that the server accepts later."""
