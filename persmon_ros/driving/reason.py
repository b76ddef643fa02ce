"""Reasons: why a robot stands or drives, and what is wrong.

Each kind of reason is a class. Code looks at a reason's class and fields, and never at its text.
"""

from dataclasses import dataclass, field
from typing import ClassVar

from persmon_ros.geometry import Floats


@dataclass(frozen=True)
class Reason:
    """A fault or a warning."""

    text: str
    cure: ClassVar[str] = ""  # what the user should do, or empty if the problem passes by itself
    fault: ClassVar[bool] = True
    yields: ClassVar[bool] = False  # someone else may drive the robot, so the planner stays silent
    brakes: ClassVar[bool] = False  # the usual way of stopping cannot reach the base

    def __str__(self) -> str:
        return f"{self.text}. {self.cure}" if self.cure else self.text


class Status(Reason):
    """A normal part of the patrol."""

    fault = False


@dataclass(frozen=True)
class Obstruction(Reason):
    """Something keeps the robot from its path. If that lasts, the team plans around the place."""

    room: float = 0.0  # how much farther the robot can safely go
    discs: Floats | None = field(default=None, compare=False)  # the obstacle, if it was seen
