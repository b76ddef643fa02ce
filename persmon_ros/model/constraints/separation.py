"""No two robots come closer than the mission's separation."""

from persmon_ros.ground.interface import SLACK
from persmon_ros.model.constraints.interface import Constraint, Priority, ScoredCourse, Violation
from persmon_ros.model.course import Course
from persmon_ros.model.feasibility import closest_gap
from persmon_ros.model.mission import Mission


class Separation(Constraint):
    priority = Priority.SAFETY
    warning = "Two robots come closer than the separation."

    def violation(self, plan: ScoredCourse) -> Violation | None:
        if (gap := unsafe_gap(plan.mission, plan.course)) is None:
            return None
        return Violation(1, f"two robots come within {max(gap, 0):g} m, less than the separation")

    def refusal(self, plan: ScoredCourse, violation: Violation, searched: bool) -> str:
        text = (
            "no plan was found in which the robots keep their separation of "
            f"{plan.mission.separation:g} m. More room to pass, or a greater effort, may help."
        )
        if plan.mission.batteries:
            text += " Each must be able to get to its dock past the others."
        return text


def unsafe_gap(mission: Mission, course: Course) -> float | None:
    """The least gap between two robots, or None if they keep the separation."""
    if mission.separation <= SLACK:
        return None
    # On a loop, robots that gain different numbers of laps may meet only in a later period.
    paths = course.between(0, course.end + 2 * course.period) if course.period else course.paths
    gap = closest_gap(mission, paths)
    return gap if gap < mission.separation - SLACK else None
