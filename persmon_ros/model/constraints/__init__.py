"""The requirements on a plan. A new constraint is a file here and an entry in `CONSTRAINTS`."""

from persmon_ros.errors import InfeasibleError
from persmon_ros.model.constraints.batteries import Batteries
from persmon_ros.model.constraints.deadlines import Deadlines
from persmon_ros.model.constraints.goals import Goals
from persmon_ros.model.constraints.interface import Constraint
from persmon_ros.model.constraints.separation import Separation
from persmon_ros.model.constraints.stability import Stability
from persmon_ros.model.course import Course
from persmon_ros.model.mission import Mission

# Drafts are built in this order, and a refusal names the first constraint that is violated.
CONSTRAINTS: tuple[Constraint, ...] = (Separation(), Batteries(), Goals(), Stability(), Deadlines())


def check_possible(mission: Mission) -> None:
    """Raises `InfeasibleError` for a mission that is proved impossible."""
    for constraint in CONSTRAINTS:
        if reason := constraint.impossibility(mission):
            raise InfeasibleError(f"{mission.source}: impossible: {reason}")


def draft_builders(mission: Mission) -> list[Constraint]:
    """The constraints of this mission that the search's drafts must be built to satisfy."""
    return [constraint for constraint in CONSTRAINTS if constraint.builds_drafts(mission)]


def look_ahead(mission: Mission) -> float:
    return max((each.look_ahead(mission) for each in draft_builders(mission)), default=0.0)


def relaxed(mission: Mission) -> Mission:
    for constraint in draft_builders(mission):
        mission = constraint.relaxed(mission)
    return mission


def repaired(mission: Mission, course: Course) -> Course:
    for constraint in draft_builders(mission):
        course = constraint.repaired(mission, course)
    return course
