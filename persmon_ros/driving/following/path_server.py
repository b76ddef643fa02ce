"""What the Nav2 driver needs from Nav2's controller and planner, without ROS."""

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
    error_code: int | None  # of that abort. Humble has no codes
    feedbacks: int  # how many feedback messages that goal has had
    search: GoalState  # of the newest request to Nav2's planner
    found: Floats  # that request's path, if it succeeded

    @property
    def ready(self) -> bool: ...

    def follow(self, places: Floats, speed_share: float) -> None:
        """Replace any goal with this path, at a share of the server's own top speed."""

    def find_path(self, end: Floats) -> None:
        """Ask Nav2's planner for a path from the robot to this place."""

    def cancel(self) -> None:
        """Cancel every goal, including any that the server accepts later."""
