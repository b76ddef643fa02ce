"""Comparing a patrol with plans for the same robots, starts and duration."""

from dataclasses import dataclass, field, replace

from persmon_ros.analysis.scoring import Patrol
from persmon_ros.errors import InputError
from persmon_ros.model.feasibility import closest_gap
from persmon_ros.model.plan import Plan, score
from persmon_ros.planning.effort import Effort
from persmon_ros.planning.offline import best_plan
from persmon_ros.planning.search import sweep
from persmon_ros.planning.size_limits import check_size
from persmon_ros.wording import format_number


@dataclass(frozen=True, eq=False)
class Comparison:
    """The sweep and the best plan. Both are None if planning was skipped or is too large."""

    sweep: Plan | None = None
    best: Plan | None = None
    warnings: list[str] = field(default_factory=list)


def compare(patrol: Patrol, effort: Effort) -> Comparison:
    mission, warnings = patrol.mission, _speed_warnings(patrol)
    try:
        check_size(mission)
    except InputError:
        advice = "Give the mission a shorter horizon, or fewer points, to compare."
        return Comparison(warnings=[f"The patrol is too long to plan. {advice}"])
    if mission.ground.limits_fault(mission.robots, mission.points.positions, mission.points.names):
        pairs = zip(mission.robots, patrol.tracks)
        mission = replace(mission, robots=tuple(replace(r, start=t.robot.start) for r, t in pairs))
        warnings.append(
            "A robot began where no plan can, so the plans begin at the mission's own starts."
        )
    if (gap := closest_gap(mission)) < mission.separation - 1e-6:
        mission = replace(mission, separation=gap)
        warnings.append(
            f"The robots began {format_number(gap)} m apart, so the plans keep that separation "
            "in place of the mission's."
        )
    best = best_plan(mission, effort)
    if effort.stopped():
        warnings.append("The search stopped at its time limit, so a better plan may exist.")
    if best.over_ceiling:
        warnings.append("No plan was found that keeps every ceiling. The nearest miss is shown.")
    if best.charge_fault:
        warnings.append("No plan was found that keeps the reserves. The nearest miss is shown.")
    return Comparison(score(mission, sweep(mission)), best, warnings)


def _speed_warnings(patrol: Patrol) -> list[str]:
    """A warning for each robot whose top speed in the bag is far from its max_speed."""
    drift, warnings = patrol.mission.ground.max_drift, []
    for track in patrol.tracks:
        name, limit, reached = track.robot.name, track.robot.max_speed, track.top_speed
        if reached and not 0.67 * limit < reached < 1.15 * (limit + drift):
            warnings.append(
                f"The plans assume that {name} can drive at {limit:g} m/s, and in the bag it "
                f"reached {reached:.2g} m/s. If that is its limit, set max_speed to it."
            )
    return warnings
