"""What a check is, and what it answers."""

from dataclasses import dataclass, field
from typing import ClassVar

from persmon_ros.driving.situation import Situation
from persmon_ros.geometry import Floats

CALM = 1.0  # seconds after a jump or an obstacle, before the robot goes on
REACTION = 0.3  # seconds from an obstacle's appearing to the base's braking


@dataclass(frozen=True)
class Reason:
    """Why the robot must not move, or a warning. Each kind is a subclass, with its cure."""

    problem: str
    room: float | None = None  # if it blocks the robot's way: how much farther that can safely go
    discs: Floats | None = field(default=None, compare=False)  # what blocks it, if that was seen
    cure: ClassVar[str] = ""  # empty if it passes by itself
    fault: ClassVar[bool] = True  # or else standing still is part of the patrol

    def __str__(self) -> str:
        return f"{self.problem}. {self.cure}" if self.cure else self.problem


class Check:
    """Looks at what is known, and gives a reason to stop or None."""

    prerequisite = True  # while it fails, the checks after it are not asked
    reads_intent = False  # it is asked after the driver has chosen

    def reason(self, known: Situation) -> Reason | None:
        raise NotImplementedError

    def warning(self, known: Situation) -> Reason | None:
        """Something that is wrong, though the robot can go on."""

    def observe(self, known: Situation) -> None:
        """Called for each odometry sample, once the robot has a place on the ground."""

    def resume(self, known: Situation) -> None:
        """The user has called `resume`, and so vouches for the robot."""
