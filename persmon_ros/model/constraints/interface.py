"""What a constraint is."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

from persmon_ros.model.course import Course
from persmon_ros.model.mission import Mission
from persmon_ros.model.points import PointReport


class Priority(IntEnum):
    """Plans are compared by their violations in this order, and only then by their cost."""

    SAFETY = 0  # a plan file that violates such a constraint is refused
    GOALS = 1
    STABILITY = 2
    DEADLINES = 3


@dataclass(frozen=True, eq=False)
class ScoredCourse:
    """The part of a `Plan` that a constraint may judge."""

    mission: Mission = field(repr=False)
    course: Course = field(repr=False)
    cost: float
    points: tuple[PointReport, ...] = field(repr=False)


class Violation(NamedTuple):
    amount: float  # positive. The amounts of one priority are added up to compare plans
    detail: str  # words that the constraint's warning and refusal are built around


class Constraint(ABC):
    """One requirement on plans. A constraint that a mission does not use must do nothing."""

    priority: Priority
    warning: str | None = None  # a sentence for `Plan.warnings`, which may quote the `{detail}`

    def impossibility(self, mission: Mission) -> str | None:
        """Why no plan can satisfy the constraint, if that can be proved without a search."""
        return None

    @abstractmethod
    def violation(self, plan: ScoredCourse) -> Violation | None: ...

    @abstractmethod
    def refusal(self, plan: ScoredCourse, violation: Violation, searched: bool) -> str:
        """The error when even the best plan violates the constraint.

        `searched` is False if the plan came from Algorithm 1, which ignores all constraints.
        """

    # A constraint that the search meets by a penalty alone needs none of the methods below.
    # Otherwise the search first plans the `relaxed` mission, and then improves the `drafts`.

    def builds_drafts(self, mission: Mission) -> bool:
        """Whether the methods below apply to this mission."""
        return False

    def binds(self, mission: Mission) -> bool:
        """False if a plan for the relaxed mission is sure to need at most a small repair."""
        return True

    def look_ahead(self, mission: Mission) -> float:
        """The seconds that a rolling plan must at least cover."""
        return 0.0

    def relaxed(self, mission: Mission) -> Mission:
        """The mission without this constraint."""
        return mission

    def baseline(self, mission: Mission, course: Course) -> Course:
        """A course for the relaxed mission, changed in the simplest way to satisfy the constraint.

        For an endless mission the result is a cycle alone, which need not begin at the starts.
        """
        return course

    def drafts(self, mission: Mission, course: Course) -> Iterator[Course]:
        """Alternatives to `baseline` for the search to improve, the most useful first."""
        yield self.baseline(mission, course)

    def repaired(self, mission: Mission, course: Course) -> Course:
        """A course from the robots' starts, changed only where it violates the constraint."""
        return course
