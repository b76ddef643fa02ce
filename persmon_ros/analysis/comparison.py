"""What the same robots could have done, from the same start and for the same time."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from persmon_ros.analysis.patrol import Patrol
from persmon_ros.analysis.words import figure
from persmon_ros.errors import InputError
from persmon_ros.model.feasibility import closest_gap
from persmon_ros.model.mission import Mission
from persmon_ros.model.plan import Plan, score
from persmon_ros.planning.offline import best_plan
from persmon_ros.planning.search import Effort
from persmon_ros.planning.sweep import check_size, sweep


@dataclass(frozen=True, eq=False)
class Comparison:
    """Without plans if none was asked for, or if the mission is too large to plan."""

    sweep: Plan | None = None
    best: Plan | None = None
    warnings: list[str] = field(default_factory=list)


def compare(patrol: Patrol, effort: Effort) -> Comparison:
    mission, warnings = patrol.mission, _speed_doubts(patrol)
    try:
        check_size(mission)
    except InputError:
        advice = "Give the mission a shorter horizon, or fewer points, to compare."
        return Comparison(warnings=[f"The patrol is too long to plan. {advice}"])
    if (gap := _starting_gap(mission)) < mission.separation - 1e-6:
        mission = replace(mission, separation=gap)
        warnings.append(
            f"The robots began {figure(gap)} m apart, so the plans keep that separation in place "
            "of the mission's."
        )
    best = best_plan(mission, effort)
    if effort.stopped():
        warnings.append("The search stopped at its time limit, so a better plan may exist.")
    if best.over_ceiling:
        warnings.append("No plan was found that keeps every ceiling. The nearest miss is shown.")
    return Comparison(score(mission, sweep(mission)), best, warnings)


def _starting_gap(mission: Mission) -> float:
    return closest_gap(mission, [np.array([[0.0, robot.start]]) for robot in mission.robots])


def _speed_doubts(patrol: Patrol) -> list[str]:
    """A wrong max_speed makes the plans those of another robot."""
    drift = max([0.0, *(abs(zone.drift) for zone in patrol.mission.route.zones)])
    return [
        f"The plans assume that {track.robot.name} can drive at {limit:g} m/s, and in the bag it "
        f"reached {track.top_speed:.2g} m/s. If that is its limit, set max_speed to it."
        for track in patrol.tracks
        for limit in [track.robot.max_speed]
        if track.top_speed and not 0.67 * limit < track.top_speed < 1.15 * (limit + drift)
    ]
