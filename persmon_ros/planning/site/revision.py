"""Improves a course that robots are already driving, with most attention to its beginning."""

from typing import NamedTuple

from persmon_ros.model.course import Course
from persmon_ros.model.mission import Mission
from persmon_ros.planning.site.budget import Budget
from persmon_ros.planning.site.chain import Chain, Span
from persmon_ros.planning.site.team import BEGIN, Team

_SOON = 0.5  # the stops within this share of a lap get the first half of the work
_HEAT = 0.03, 0.003


class Revision(NamedTuple):
    course: Course
    gain: float  # the share of the cost that was saved
    keeps_goals: bool  # any goals are reached in time, and without breaking the separation


def revised(
    team: Team, mission: Mission, course: Course, seed: object, budget: Budget, stiffness: float = 1
) -> Revision | None:
    """The improved course, or None if some robot can no longer drive its part."""
    if not (stops := team.stops_of(course.until(mission.horizon))):
        return None
    chain = Chain(team, mission, Span.HORIZON, seed)
    later = [max(0, int((own[:, BEGIN] > _SOON * team.lap_time).sum()) - 2) for own in stops]
    before = chain.load(stops, later)
    chain.load(chain.anneal(budget.part(0.5), *_HEAT, stiffness).stops)
    after = chain.anneal(budget.part(0.5), *_HEAT, stiffness)
    keeps_goals = not (team.goals and (after.seconds_late or after.seconds_too_close))
    gain = 1 - after.cost / max(before.cost, 1e-300)
    return Revision(team.course(after.stops, mission.horizon), gain, keeps_goals)
