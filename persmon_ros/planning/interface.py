"""What a controller is, and what planning needs from each kind of ground."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

from persmon_ros.ground.interface import Position
from persmon_ros.model.course import Course
from persmon_ros.model.mission import Mission
from persmon_ros.model.robot import Robot
from persmon_ros.model.trajectory import Knots
from persmon_ros.planning.effort import Effort

SearchResult = tuple[list[Course], list[float]]  # courses to choose from, and the cost by round


class Controller(Protocol):
    """Turns what is left of a mission into a course."""

    window: float  # the seconds that it looks ahead
    step: float  # the seconds between decisions
    foresees: bool  # whether it is told of events beforehand
    adapts: bool  # whether a new decision helps when growth changes or a robot falls behind
    efforts: tuple[float, ...]  # to try in turn, when the clock does not wait for a plan

    def decide(self, mission: Mission, warm: Course | None, effort: Effort) -> Course:
        """`warm` is what is left of the previous decision."""


class Methods(NamedTuple):
    """The planning methods of one kind of ground."""

    # For a mission whose constraints need no drafts.
    sweep: Callable[[Mission], Course]
    search: Callable[[Mission, Effort, Course | None], SearchResult]
    # Improves drafts under all constraints. For an endless mission they are cycles alone.
    improve: Callable[[Mission, Effort, list[Course]], SearchResult]
    # Courses that lead from the robots' starts onto a cycle.
    join: Callable[[Mission, Effort, Course], list[Course]]
    # Asks a controller for a course, for robots that are already driving.
    decide_under_way: Callable[[Controller, Mission, Course | None, Effort], Course]
    # Lengthens a controller's step so that it does not end during a turn.
    finish_turns: Callable[[Mission, Course, float], float]
    # The positions to give a waypoint follower, for it to drive a path.
    waypoints: Callable[[Mission, Robot, Knots], list[Position]]
