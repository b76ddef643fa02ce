"""What a controller is, and what a ground must supply to be planned on."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, Protocol

from persmon_ros.ground.interface import Position
from persmon_ros.model.mission import Mission
from persmon_ros.model.plan import Course
from persmon_ros.model.robot import Robot
from persmon_ros.model.trajectory import Knots
from persmon_ros.planning.effort import Effort


class Controller(Protocol):
    """Turns what is left of a mission into a course."""

    window: float  # seconds that it looks ahead
    step: float  # seconds between decisions
    foresees: bool  # it is told of events beforehand
    adapts: bool  # a new decision helps when growth changes or a robot falls behind
    efforts: tuple[float, ...]  # to try in turn, when the clock does not wait

    def decide(self, mission: Mission, warm: Course | None, effort: Effort) -> Course:
        """`warm` is what is left of the last decision."""


class Methods(NamedTuple):
    """The planning methods of one kind of ground. Lists of floats are costs by iteration."""

    sweep: Callable[[Mission], Course]
    search: Callable[[Mission, Effort, Course | None], tuple[list[Course], list[float]]]
    algorithm_1: Callable[
        [Mission, Sequence[float] | None, Callable[[], bool]], tuple[Course, list[float]]
    ]
    online: Mapping[str, Callable[[Mission, float | None, float | None], Controller]]
    decide_under_way: Callable[[Controller, Mission, Course | None, Effort], Course]
    finish_turns: Callable[[Mission, Course, float], float]  # lengthens a step past a turn
    waypoints: Callable[[Mission, Robot, Knots], list[Position]]  # for a follower to drive a path
