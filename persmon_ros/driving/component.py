"""What the parts of a pilot have in common."""

from persmon_ros.driving.observation import Observation
from persmon_ros.driving.reason import Reason


class Component:
    """A part of a pilot. It owns its state, and learns about the rest only from observations."""

    def warning(self, obs: Observation) -> Reason | None:
        """Something that is wrong, although the robot can go on."""

    def resume(self, obs: Observation) -> None:
        """Called when the operator resumes the patrol, which confirms that the robot is fine."""
