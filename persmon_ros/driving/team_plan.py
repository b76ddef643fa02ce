"""What the leading planner tells its team."""

from dataclasses import dataclass

import numpy as np

from persmon_ros.geometry import Floats
from persmon_ros.model.plan import Course


@dataclass(frozen=True, eq=False)
class TeamPlan:
    """A course for the whole team, whose clock starts at the mission's time `origin`."""

    run: float  # as in the mission's state
    basis: int  # a digest of what it assumes: the crew, their limits and bounds, and the growth
    issued: float
    origin: float
    paths: tuple[Floats, ...]
    period: float  # 0 if it does not repeat
    crew: tuple[bool, ...]  # the others are to stay where they are
    motion: Floats  # each robot's heading and time at rest, at the origin
    cut_off: tuple[int, ...] = ()  # on a site, the points that the crew cannot get to see
    stranded: tuple[int, ...] = ()  # and those of the crew that have no way to go
    heading: tuple[int, ...] = ()  # those that it was to take straight home

    def __post_init__(self) -> None:
        parts = np.array([self.issued, self.origin, self.period]), self.motion, *self.paths
        if not all(np.isfinite(part).all() for part in parts):
            raise ValueError("a team's plan holds a number that is not finite")

    @property
    def course(self) -> Course:
        return Course(self.paths, self.period or None)
