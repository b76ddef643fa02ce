"""Keeping clear of team-mates, and within what obstacles leave."""

from persmon_ros.model.mission import Mission
from persmon_ros.monitor.mission_state import MONITOR_TIMEOUT, MissionState


def free_span(
    mission: Mission, state: MissionState, robot: int, others: list[int], share: float = 1.0
) -> tuple[float, float]:
    """Where a robot may go, if it takes `share` of the spare room between it and the `others`."""
    here, bounds = state.robots[robot].position, state.robots[robot].bounds
    low, high = min(bounds.low, here), max(bounds.high, here)
    for n in others if mission.separation else []:
        other, gap = state.robots[n], mission.separation
        if not other.live:  # it drove on until it missed the monitor
            lost = other.limits.applied_to(mission.robots[n])
            gap += lost.max_speed * (MONITOR_TIMEOUT + lost.halt_time / 2)
        ahead = mission.route.wrap(other.position - here)
        behind = mission.route.wrap(here - other.position)
        if ahead > 0 or (ahead == 0 and n > robot):
            high = min(high, here + share * max(0.0, ahead - gap))
        if behind > 0 or (behind == 0 and n < robot):
            low = max(low, here - share * max(0.0, behind - gap))
    return low, high
