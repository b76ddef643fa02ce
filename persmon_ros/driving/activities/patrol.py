"""Following the team's plan, including its stops at the dock."""

from persmon_ros.driving.activities.activity import Action, Activity, Drive, Hold
from persmon_ros.driving.activities.top_ups import charging_stops
from persmon_ros.driving.base.gauge import FULL
from persmon_ros.driving.observation import DockState, Observation
from persmon_ros.driving.reason import Status
from persmon_ros.team.messages import TeamPlan

_EARLY = 1.0  # seconds by which a robot at its dock may begin a planned charge early
_REPLANNING = 5.0  # seconds that the leader gets to replace a plan of short top-ups


class Patrolling(Status):
    pass


class WaitingForPlan(Status):
    pass


class WaitingForClock(Status):
    pass


class Patrol(Activity):
    """The last in the priority list, so it always has an action."""

    leaves_plan = False

    def __init__(self) -> None:
        self._owed = 0.0  # seconds of a planned charge that the robot has still to get
        self._clock = self._last_planned = 0.0
        self._counts_on_stops: TeamPlan | None = None  # the last plan made for this battery

    def observe(self, obs: Observation) -> None:
        if obs.dock.plans_charging:
            self._counts_on_stops, self._last_planned = obs.plan, obs.clock
        state, seconds, self._clock = obs.dock.state, obs.clock - self._clock, obs.clock
        if state.docked:
            self._owed -= seconds
        elif not (state is DockState.DOCKING or obs.dock.at_home):
            self._owed = 0.0

    def step(self, obs: Observation) -> Action:
        if not obs.has_plan:
            return Hold(WaitingForPlan("waiting for a plan"))
        if not obs.team.started:
            return Hold(WaitingForClock("waiting for the monitor to start the clock"))
        return Drive(Patrolling("patrolling"), docks=self._charges(obs))

    def _charges(self, obs: Observation) -> bool:
        """Whether the robot is at its dock, and the plan charges it there.

        Plans allow no time for docking, so a base that docks by itself stays for that much longer.
        """
        assert obs.plan
        docked, docking_time = obs.dock.state.docked, obs.dock.docking_time
        if not (obs.battery and (docked or obs.dock.at_home)):
            return False
        if self._owed > 0 and obs.battery.level < FULL:
            return True
        shortest = 0.0 if docked else self._shortest_stop(obs)
        now = obs.plan.elapsed(obs.time)
        if docking_time and not docked:  # an earlier docking may have made the robot late
            now = min(now, obs.progress.along(obs.plan, default=now))
        for stop in charging_stops(obs, now, now + _EARLY + max(shortest, 4 * docking_time) + 1):
            if stop.start <= now + _EARLY and stop.end > now + shortest:
                if docking_time and not docked:
                    self._owed = stop.end - now
                return True
        return False

    def _shortest_stop(self, obs: Observation) -> float:
        """A plan that was made for the battery counts on each of its stops, however short."""
        may_be_replaced = 0 < obs.clock - self._last_planned < _REPLANNING
        counts = obs.plan is self._counts_on_stops and not may_be_replaced
        if obs.dock.docking_time and counts and obs.battery and obs.battery.level < FULL:
            return obs.robot.turnabout + _EARLY  # a shorter stop is only a turn
        return 2 * obs.dock.docking_time
