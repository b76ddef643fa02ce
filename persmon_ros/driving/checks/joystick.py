"""An operator with a joystick has priority over the patrol."""

from persmon_ros.driving.checks.check import Check
from persmon_ros.driving.observation import Observation
from persmon_ros.driving.reason import Reason

_RELEASED = 2.0  # seconds without a button held, after which the patrol goes on


class JoystickInUse(Reason):
    cure = "The patrol goes on once its buttons are released"
    yields = True


class JoystickCheck(Check):
    """Teleoperation needs a dead man's button held, so any held button counts."""

    prerequisite, applies_on_dock = False, True

    def reason(self, obs: Observation) -> Reason | None:
        if obs.links.joystick_idle < _RELEASED:
            return JoystickInUse("an operator is using the joystick")
        return None
