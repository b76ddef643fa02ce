"""The controller `sweep`: the baseline."""

import math
from dataclasses import replace

from persmon_ros.model.constraints.separation import unsafe_gap
from persmon_ros.model.course import Course
from persmon_ros.model.mission import Mission
from persmon_ros.planning.effort import Effort
from persmon_ros.planning.offline import best_plan
from persmon_ros.planning.search import sweep

_SEARCH_EFFORT = 0.03


class Sweep:
    window, step, foresees, adapts = math.inf, math.inf, True, False
    efforts: tuple[float, ...] = (1.0,)

    def decide(self, mission: Mission, warm: Course | None, effort: Effort) -> Course:
        course = sweep(mission)
        if mission.goals and unsafe_gap(mission, course) is not None:
            # Only the search can make team-mates give way to a robot that has a goal.
            return best_plan(mission, replace(effort, scale=_SEARCH_EFFORT), warm).course
        return course
