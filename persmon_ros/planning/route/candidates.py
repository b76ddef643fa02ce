"""The courses on a route that offline planning chooses from."""

from persmon_ros.model.capacity import capacity
from persmon_ros.model.course import Course
from persmon_ros.model.mission import Mission
from persmon_ros.planning.effort import Effort
from persmon_ros.planning.interface import SearchResult
from persmon_ros.planning.paper.algorithm_1 import algorithm_1
from persmon_ros.planning.route.endless import plan_endless
from persmon_ros.planning.route.finite import plan_finite
from persmon_ros.planning.route.sweep import sweep


def candidates(mission: Mission, effort: Effort, warm: Course | None) -> SearchResult:
    """The sweep, Algorithm 1's course and the search's, and the search's cost by round."""
    courses, aim = [sweep(mission)], mission.cautious()
    if mission.endless:
        cycle = plan_endless(aim, capacity(aim), effort, warm)
        return ([*courses, cycle[0]], cycle[1]) if cycle else (courses, [])
    if len(mission.robots) == 1:
        courses.append(algorithm_1(mission, stopped=effort.stopped)[0])
    searched, history = plan_finite(aim, effort, [*courses, warm] if warm else courses)
    return courses + searched, history
