"""Which analyses apply to which kind of ground."""

from persmon_ros.analysis.route.turns import Turn, find_turns
from persmon_ros.geometry import Floats
from persmon_ros.ground.interface import Ground
from persmon_ros.ground.route.route import Route

Turns = list[Turn] | None  # None on a ground where motion has no turning points


def turns_on(ground: Ground, times: Floats, positions: Floats, hysteresis: float) -> Turns:
    """Where the robot reversed and then came back by more than `hysteresis` metres."""
    if not isinstance(ground, Route):
        return None
    return [Turn(time, ground.wrap(at)) for time, at in find_turns(times, positions, hysteresis)]
