"""What batteries rule out, whatever the plan."""

import numpy as np

from persmon_ros.errors import InfeasibleError
from persmon_ros.model.feasibility import drive_home
from persmon_ros.model.mission import Mission
from persmon_ros.wording import format_duration, name_points


def check_ranges(mission: Mission) -> None:
    """Raises `InfeasibleError` for a point or a dock that is too far."""
    if not mission.batteries:
        return
    ground, points, spare = mission.ground, mission.points, []
    for n, robot in enumerate(mission.robots):
        trips = ground.round_trip_times(robot, robot.home, points.positions, mission.reach)
        spare.append((robot.battery.range if robot.battery else 1e300) - trips)
        if robot.battery and (short := _short_of_its_dock(mission, n)) > 1e-6:
            raise InfeasibleError(
                f"{mission.source}: impossible: {robot.name} cannot get from its start to its dock "
                f"above its reserve, by {format_duration(short)} of driving. Start it nearer, or "
                "fuller."
            )
    lack = -np.max(spare, axis=0)
    if far := [n for n in np.argsort(-lack, kind="stable").tolist() if lack[n] > 0]:
        raise InfeasibleError(
            f"{mission.source}: impossible: no robot can get to "
            f"{name_points([points.names[n] for n in far], 12)} and back to its dock on one "
            f"charge. It lacks at least {format_duration(lack[far[0]])} of driving. Move a dock, "
            "or lower a reserve."
        )


def _short_of_its_dock(mission: Mission, index: int) -> float:
    robot, battery = mission.robots[index], mission.batteries[index]
    return (
        drive_home(mission, index, robot.start)
        - (battery.level - battery.reserve) * battery.endurance
    )
