"""Standing still once the mission is over."""

from persmon_ros.driving.activities.activity import Action, Activity, Hold
from persmon_ros.driving.observation import Observation
from persmon_ros.driving.reason import Status


class Finished(Status):
    """The pilot reports this in place of any fault, since a fault no longer matters."""


class Finish(Activity):
    leaves_plan = False

    def step(self, obs: Observation) -> Action | None:
        if obs.team.started and obs.time >= obs.team.end - 1e-6:
            return Hold(Finished("the mission has reached its horizon"))
        return None
