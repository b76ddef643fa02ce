"""The online controller on a site. Most decisions revise the last, and a few search again."""

from dataclasses import replace

from persmon_ros.model.constraints import look_ahead, repaired
from persmon_ros.model.course import Course
from persmon_ros.model.mission import Mission
from persmon_ros.model.plan import rank, score
from persmon_ros.planning.effort import Effort
from persmon_ros.planning.rolling import rolling_horizon
from persmon_ros.planning.search import search
from persmon_ros.planning.site.budget import Budget
from persmon_ros.planning.site.revision import revised
from persmon_ros.planning.site.team import team_of

LAPS = 8  # the window in laps, so that even the farthest point is well inside it
WORK = 2e6  # the work for one revision
FRESH = 0.15  # the effort of a search from scratch
STALE = 0.03  # a revision that gains more shows that the course was made for another situation


class Receding:
    foresees, adapts = False, True
    efforts: tuple[float, ...] = (1.0,)

    def __init__(self, mission: Mission, window: float | None, step: float | None) -> None:
        lap = team_of(mission).lap_time
        self.window = window or max(LAPS * lap, look_ahead(mission))
        self.step = step or min(self.window, max(lap / 16, 1.0))

    def decide(self, mission: Mission, warm: Course | None, effort: Effort) -> Course:
        mission = replace(mission, horizon=rolling_horizon(mission, warm, self.window))
        courses, scale = [], FRESH
        if warm and (warm.period or warm.end >= mission.horizon - 1e-6):
            budget = Budget(WORK, stopped=effort.stopped)
            if found := revised(team_of(mission), mission.cautious(), warm, effort.seed, budget):
                if found.gain < STALE and found.keeps_goals:
                    return repaired(mission, found.course)
                courses, scale = [found.course], FRESH / 8
        courses += search(mission, replace(effort, scale=scale))[0]
        return min((score(mission, course) for course in courses), key=rank).course
