"""What the nav2 driver asks of Nav2, without ROS."""

from enum import Enum
from typing import Protocol

from persmon_ros.geometry import Floats


class Goal(Enum):
    """What has become of the newest goal."""

    NONE = "there is none"
    SENT = "it has not been answered"
    ACTIVE = "it is being driven"
    SUCCEEDED = "it was reached"
    REJECTED = "it was rejected"
    ABORTED = "it was aborted"


class PathServer(Protocol):
    name: str
    goal: Goal
    detail: str  # why it was aborted, if the server says
    feedbacks: int  # for that goal

    @property
    def ready(self) -> bool: ...

    def follow(self, places: Floats, share: float) -> None:
        """Replace any goal with this path, at a share of the server's own top speed."""

    def cancel(self) -> None:
        """Withdraw every goal, even one that is only accepted later."""
