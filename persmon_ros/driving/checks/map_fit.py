"""The scan must fit the map at the localiser's pose."""

from dataclasses import dataclass

from persmon_ros.driving.checks.check import Check
from persmon_ros.driving.observation import Observation
from persmon_ros.driving.reason import Reason
from persmon_ros.geometry import Pose

_ACCEPTED = 3.0  # metres within which the operator's `resume` overrules the scan


@dataclass(frozen=True)
class Mislocalised(Reason):
    error: float | None
    cure = (
        "Set the localiser's initial pose. If the pose is right and the map is out of date, call "
        "~/resume, or set match_scan to false"
    )


class MapFitCheck(Check):
    prerequisite = False

    def __init__(self) -> None:
        self._accepted_at: Pose | None = None

    def reason(self, obs: Observation) -> Reason | None:
        if self._accepted_at and obs.pose.distance(self._accepted_at) > _ACCEPTED:
            self._accepted_at = None
        if not (misfit := obs.misfit) or self._accepted_at:
            return None
        text = f"localisation is wrong: only {misfit.on_walls:.0%} of the scan fits the map"
        if misfit.error is not None:
            text += f" at this pose, and it fits much better {misfit.error:.1f} m away"
        return Mislocalised(text, misfit.error)

    def resume(self, obs: Observation) -> None:
        """Resuming from a pause confirms nothing, because the operator has not seen this reason."""
        if obs.misfit and not obs.mode.halts:
            self._accepted_at = obs.pose
