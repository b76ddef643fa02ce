"""Following the team's plan, including its stops at the dock."""

from persmon_ros.driving.activities.activity import Action, Activity, Drive, Hold
from persmon_ros.driving.observation import Observation
from persmon_ros.driving.reason import Status
from persmon_ros.model import stop

_EARLY = 1.0  # seconds by which a robot at its dock may begin a planned charge early


class Patrolling(Status):
    pass


class WaitingForPlan(Status):
    pass


class WaitingForClock(Status):
    pass


class Patrol(Activity):
    """The last in the priority list, so it always has an action."""

    leaves_plan = False

    def step(self, obs: Observation) -> Action:
        if not obs.has_plan:
            return Hold(WaitingForPlan("waiting for a plan"))
        if not obs.team.started:
            return Hold(WaitingForClock("waiting for the monitor to start the clock"))
        return Drive(Patrolling("patrolling"), docks=_has_charging_stop(obs))


def _has_charging_stop(obs: Observation) -> bool:
    """Whether the robot is at its dock, and the plan charges it for long enough to be worth it."""
    assert obs.plan
    docked = obs.dock.state.docked
    if not (obs.battery and (docked or obs.dock.at_home)):
        return False
    now, shortest = obs.plan.elapsed(obs.time), 0.0 if docked else 2 * obs.dock.docking_time
    knots = obs.plan.knots(obs.robot_index, now, now + _EARLY + shortest + 1)
    return any(
        planned.action is stop.Action.CHARGE
        and planned.start <= now + _EARLY
        and planned.end > now + shortest
        for planned in stop.stops(obs.mission, obs.robot_index, knots)
    )
