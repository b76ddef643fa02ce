"""Going home because the operator asked for it, and pausing there."""

from persmon_ros.driving.activities.activity import Action, Activity, Park
from persmon_ros.driving.activities.dock import HomeCause, charging, drive_to_dock
from persmon_ros.driving.activities.queue import DockQueue
from persmon_ros.driving.checks.pause import Paused
from persmon_ros.driving.observation import DockState, Mode, Observation
from persmon_ros.team.charging import SPARE


class GoHome(Activity):
    """Home is the robot's dock, or its start if it has no battery."""

    def __init__(self) -> None:
        self._queue = DockQueue()
        self._has_parked = False

    def resume(self, obs: Observation) -> None:
        self._has_parked = False

    def step(self, obs: Observation) -> Action | None:
        if obs.mode is not Mode.GO_HOME:
            return None
        if _is_home(obs):
            self._has_parked = True
            return Park(Paused("paused"))
        if obs.dock.state.docked and not obs.drifts:  # the base has failed to dock, and will retry
            return charging(obs)
        # A robot that has made way lets its team-mate finish, while it can afford to wait.
        can_wait = bool(obs.battery and obs.battery.level > obs.battery.reserve + SPARE)
        goes_last = self._has_parked and can_wait
        return self._queue.wait(obs, goes_last) or drive_to_dock(
            obs, HomeCause.REQUESTED, goes_last
        )


def _is_home(obs: Observation) -> bool:
    if not obs.battery:
        return obs.dock.at_home and (not obs.trip or obs.trip.due)
    return obs.dock.state is DockState.ENGAGED if obs.dock.docking_time else obs.dock.state.docked
