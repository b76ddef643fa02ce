"""The controller `plan`: the search, over all that is left of the mission."""

import math

from persmon_ros.model.course import Course
from persmon_ros.model.mission import Mission
from persmon_ros.planning.effort import Effort
from persmon_ros.planning.offline import best_plan


class Offline:
    window, step, foresees, adapts = math.inf, math.inf, True, True
    efforts: tuple[float, ...] = (0.002, 0.03, 0.3, 1.0)

    def decide(self, mission: Mission, warm: Course | None, effort: Effort) -> Course:
        return best_plan(mission, effort, warm=warm).course
