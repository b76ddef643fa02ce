"""The stops at the dock that the team's plan has for a robot."""

from persmon_ros.driving.observation import Observation
from persmon_ros.model.stop import Action, Stop, stops

_WORTHWHILE = 4.0  # docking times, so that docking and undocking add at most half to a stop
_TOLERATED = 0.25  # the share of a plan's charging that may be in shorter stops


def charging_stops(obs: Observation, start: float, end: float) -> list[Stop]:
    """The stops between two of the plan's own times."""
    assert obs.plan
    found = stops(obs.mission, obs.robot_index, obs.plan.knots(obs.robot_index, start, end))
    return [stop for stop in found if stop.action is Action.CHARGE]


def relies_on_top_ups(obs: Observation, docking_time: float) -> bool:
    """Whether the plan charges the robot in stops that are too short to dock for."""
    if not (obs.plan and obs.has_plan and obs.battery) or obs.robot_index in obs.plan.escorted:
        return False
    end = float(obs.plan.paths[obs.robot_index][-1, 0])
    # A shorter stop is a turn, and one at the very start is what remains of an earlier stop.
    durations = [
        stop.duration
        for stop in charging_stops(obs, 0.0, end)
        if stop.duration > obs.robot.turnabout and stop.start > 0
    ]
    least = min(_WORTHWHILE * docking_time, obs.battery.charge_time / 2)
    return sum(seconds for seconds in durations if seconds < least) > _TOLERATED * sum(durations)
