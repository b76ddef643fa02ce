"""Localisation must be running and sure of itself, and must agree with the wheels."""

from dataclasses import dataclass

from persmon_ros.driving.checks.check import Check
from persmon_ros.driving.observation import Observation
from persmon_ros.driving.reason import Reason
from persmon_ros.monitor.localisation import dead_reckoning_limit

# Standard deviations. Stock AMCL reports up to half of these while its pose is right.
MAX_POSITION_ERROR, MAX_HEADING_ERROR = 1.0, 0.75
POOR_TRACTION = 0.75  # the share of the wheels' motion below which there is a warning


class LocalisationStopped(Reason):
    cure = "Restart it. For a frame that never moves, publish a static transform"


class LocalisationUnsure(Reason):
    cure = "Set the localiser's initial pose, or drive the robot until it has found itself"


class Slipping(Reason):
    cure = "Free the wheels or fix the localisation, and call ~/resume"


@dataclass(frozen=True)
class PoorTraction(Reason):
    traction: float
    cure = "Check the floor, and the wheels' radius in the base's driver"


class ResetAfterSilence(Reason):
    cure = "If the robot has not been moved, call ~/resume. Otherwise launch with restore:=nothing"


class LocalisationCheck(Check):
    """The monitor's counters only grow, so this check remembers the values that it has accepted."""

    prerequisite, applies_on_dock = False, True

    def __init__(self) -> None:
        self._slips: int | None = None  # slips from before this planner started are accepted too
        self._distance = self._suspect_since = 0.0

    def reason(self, obs: Observation) -> Reason | None:
        own, distance = obs.own, obs.own.distance_since_fix
        self._slips = own.slips if self._slips is None else min(self._slips, own.slips)
        if distance < self._distance:
            self._distance = 0.0
        metres, radians = own.position_error, own.heading_error
        if (
            metres > max(MAX_POSITION_ERROR, obs.mission.ground.tolerance)
            or radians > MAX_HEADING_ERROR
        ):
            return LocalisationUnsure(
                f"localisation is unsure of the pose, by {metres:.2g} m and {radians:.2g} rad"
            )
        if own.slips > self._slips:
            return Slipping(
                "the wheels are slipping, or localisation is stuck: it does not show their motion"
            )
        if distance - self._distance > dead_reckoning_limit(obs.mission.ground.tolerance):
            return LocalisationStopped(f"localisation has stopped: none for {distance:.1f} m")
        if own.suspect_since not in (0, self._suspect_since):
            return ResetAfterSilence("the odometry restarted from zero after a long silence")
        return None

    def warning(self, obs: Observation) -> Reason | None:
        if obs.placement and (share := obs.own.traction) < POOR_TRACTION:
            text = f"the wheels are slipping: localisation shows {share:.0%} of their motion"
            return PoorTraction(text, share)
        return None

    def resume(self, obs: Observation) -> None:
        if own := obs.placement:
            self._slips, self._distance = own.slips, own.distance_since_fix
            self._suspect_since = own.suspect_since
