"""Plans that reach only a window ahead, and are renewed as they are driven."""

from persmon_ros.model.course import Course
from persmon_ros.model.mission import Mission


def rolling_horizon(mission: Mission, warm: Course | None, window: float) -> float:
    """How far ahead to plan. The end of `warm` is kept until about half of it is driven."""
    horizon = min(mission.horizon, window)
    if warm and not warm.period and warm.end > 0.55 * window:
        return min(horizon, warm.end)
    return horizon
