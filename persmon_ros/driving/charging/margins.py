"""What a real robot keeps in hand above its reserve, since it is never just as the model says."""

from persmon_ros.driving.charging.gauge import SURPRISE

LATE = 0.2  # the share by which the way home may take longer
_HELD_UP = 20.0  # seconds that an obstacle or the docking may add
_QUANTUM = 0.01  # of a gauge's readings


def to_get_home(seconds: float, endurance: float) -> float:
    """The charge with which a robot must leave for a dock that is so far away."""
    return ((1 + LATE) * seconds + min(_HELD_UP, 0.05 * endurance)) / endurance + _QUANTUM


def in_plans(farthest: float, endurance: float) -> float:
    """What plans add to the reserve, so that they leave first. Robots are at most so far away."""
    return to_get_home(farthest, endurance) - farthest / endurance + SURPRISE
