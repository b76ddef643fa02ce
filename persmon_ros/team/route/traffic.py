"""Traffic on a route, where robots keep their order and cannot pass an obstacle."""

from collections.abc import Iterable

from persmon_ros.model.mission import Mission
from persmon_ros.team.messages import MONITOR_TIMEOUT, MissionState


def free_span(
    mission: Mission, state: MissionState, robot: int, others: Iterable[int], share: float = 1.0
) -> tuple[float, float]:
    """The lowest and highest position for a robot that takes `share` of the room to `others`."""
    here, bounds = state.robots[robot].position, state.robots[robot].report.bounds
    low, high = min(bounds.low, here), max(bounds.high, here)
    for n in others if mission.separation else []:
        other, gap = state.robots[n], mission.separation
        if not other.live:  # a silent robot drives on until it notices that the monitor is gone
            silent = other.report.limits.applied_to(mission.robots[n])
            gap += silent.max_speed * (MONITOR_TIMEOUT + silent.halt_time / 2)
        ahead = mission.route.wrap(other.position - here)
        behind = mission.route.wrap(here - other.position)
        if ahead > 0 or (ahead == 0 and n > robot):
            high = min(high, here + share * max(0.0, ahead - gap))
        if behind > 0 or (behind == 0 and n < robot):
            low = max(low, here - share * max(0.0, behind - gap))
    return low, high
