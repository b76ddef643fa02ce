"""The largest mission that can be planned."""

from persmon_ros.errors import InputError
from persmon_ros.model.mission import Mission

MAX_SWEEPS = 100_000


def check_size(mission: Mission) -> None:
    """Raises `InputError` for a horizon whose plan would not fit in memory."""
    if mission.endless:
        return
    sweeps = mission.horizon / mission.sweep_time
    if sweeps > MAX_SWEEPS or sweeps * len(mission.points) > 1e7:
        raise InputError(
            f"{mission.source}: horizon: it spans {sweeps:,.0f} sweeps of "
            f"{len(mission.points):,} points, past the limits of {MAX_SWEEPS:,} sweeps and "
            "10,000,000 passes of a point. Shorten it, or leave it out to patrol without end."
        )
