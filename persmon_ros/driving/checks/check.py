"""What a check is."""

from persmon_ros.driving.component import Component
from persmon_ros.driving.observation import Observation
from persmon_ros.driving.reason import Reason

CALM = 1.0  # seconds that the robot waits after a jump or an obstacle
REACTION = 0.3  # seconds from the moment an obstacle appears until the base brakes


class Check(Component):
    """Looks at an observation, and gives a reason to stop or None."""

    prerequisite = True  # while this check fails, the checks after it are not asked
    reads_intent = False  # it is asked after the driver has chosen where to go
    applies_on_dock = False  # it is also asked while the robot docks, charges or undocks
    needs_steering = False  # it is left out when Nav2 drives the base

    # A check may change these two in `observe`.
    allows_reverse = True
    base_misbehaved = False  # the pilot then forgets what it has learnt about the base

    def reason(self, obs: Observation) -> Reason | None:
        raise NotImplementedError

    def observe(self, obs: Observation) -> None:
        """Called for each odometry sample, once the robot is placed."""
