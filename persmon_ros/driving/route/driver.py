"""The driver on a route. The follower chooses the speed, and the steering the turn rate."""

import numpy as np

from persmon_ros.driving.command import Command, Intent
from persmon_ros.driving.following.driver import SHOWN, Driver
from persmon_ros.driving.following.steering import Steering, arrival_distance
from persmon_ros.driving.observation import Observation
from persmon_ros.driving.route.follower import RouteFollower
from persmon_ros.geometry import Floats
from persmon_ros.model.mission import Mission
from persmon_ros.team.messages import TeamPlan
from persmon_ros.team.route.traffic import free_span


class RouteDriver(Driver):
    def __init__(self, mission: Mission, index: int) -> None:
        self._follower, self._steering = RouteFollower(mission.route), Steering()
        self._steering.follow(mission.route)
        self._plan: TeamPlan | None = None

    def drive(self, obs: Observation, plan: TeamPlan) -> tuple[Command, Intent | None]:
        if self._plan is not plan:
            self._join(obs, plan)
        # Neighbours take half of the spare room each, so they cannot meet before the next state.
        others = (n for n in range(len(obs.team.robots)) if n != obs.robot_index)
        low, high = free_span(obs.mission, obs.team, obs.robot_index, others, share=0.5)
        span = max(low, obs.closures.bounds.low), min(high, obs.closures.bounds.high)
        position = self._steering.predicted_position(obs)
        arrived = arrival_distance(obs.motion) if obs.base.steered else 1e-9
        setpoint = self._follower.setpoint(obs, position, span, arrived)
        if not obs.base.steered:
            return Command(setpoint.velocity), None
        return self._steering.steer(obs, position, setpoint)

    def stopped(self, obs: Observation) -> None:
        self._steering.stopped()

    def suspend(self, obs: Observation) -> None:
        self._plan = None

    def path_ahead(self, obs: Observation, plan: TeamPlan) -> Floats:
        now = plan.elapsed(obs.time)
        knots = plan.knots(obs.robot_index, now, now + SHOWN)
        times = np.union1d(knots[:, 0], np.linspace(now, now + SHOWN, 60))
        return obs.mission.route.places(np.interp(times, *knots.T))

    def _join(self, obs: Observation, plan: TeamPlan) -> None:
        self._plan, index, now = plan, obs.robot_index, plan.elapsed(obs.time)
        planned = float(plan.knots(index, now, now)[0, 1])
        knots = obs.mission.route.joined(plan.paths[index], planned, obs.position)
        self._follower.follow(obs, knots, plan.period or None, plan.origin)
