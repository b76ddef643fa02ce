"""The robot's place must be sure: localisation alive, and in agreement with the wheels."""

from persmon_ros.driving.checks.check import Check, Reason
from persmon_ros.driving.situation import Situation
from persmon_ros.monitor.localisation import blind_distance

POOR_GRIP = 0.75  # the share of the wheels' motion below which there is a warning


class LocalisationStopped(Reason):
    cure = "Restart it. For a frame that never moves, publish a static transform"


class Slipping(Reason):
    cure = "Free the wheels or mend the localisation, and call ~/resume"


class PoorGrip(Reason):
    cure = "Check the floor, and the wheels' radius in the base's driver"


class LongSilence(Reason):
    cure = "If the robot has not been moved, call ~/resume. Otherwise launch with restore:=nothing"


class LocalisationCheck(Check):
    prerequisite = False

    def __init__(self) -> None:
        # What the user has vouched for, or what happened before this planner started.
        self._slips: int | None = None
        self._unfixed = self._doubted = 0.0

    def reason(self, known: Situation) -> Reason | None:
        own = known.own
        self._slips = own.slips if self._slips is None else min(self._slips, own.slips)
        self._unfixed = self._unfixed if self._unfixed <= own.unfixed else 0.0
        if own.slips > self._slips:
            return Slipping(
                "the wheels are slipping, or localisation is stuck: it does not show their motion"
            )
        if own.unfixed - self._unfixed > blind_distance(known.mission.ground.tolerance):
            return LocalisationStopped(f"localisation has stopped: none for {own.unfixed:.1f} m")
        if own.doubted not in (0, self._doubted):
            return LongSilence("the odometry restarted from zero after a long silence")
        return None

    def warning(self, known: Situation) -> Reason | None:
        if known.placement and (grip := known.own.grip) < POOR_GRIP:
            return PoorGrip(
                f"the wheels are slipping: localisation shows {grip:.0%} of their motion"
            )
        return None

    def resume(self, known: Situation) -> None:
        if own := known.placement:
            self._slips, self._unfixed, self._doubted = own.slips, own.unfixed, own.doubted
