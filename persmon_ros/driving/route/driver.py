"""The driver on a route: the follower says how fast, and the steering which way."""

import numpy as np

from persmon_ros.driving.driver import SHOWN, Driver
from persmon_ros.driving.route.follower import Follower
from persmon_ros.driving.route.steering import ARRIVED, Steering, arrival_distance
from persmon_ros.driving.route.traffic import free_span
from persmon_ros.driving.situation import Command, Intent, Situation
from persmon_ros.driving.team_plan import TeamPlan
from persmon_ros.geometry import Floats
from persmon_ros.model.mission import Mission


class RouteDriver(Driver):
    def __init__(self, mission: Mission, index: int) -> None:
        self._follower = Follower(mission.route, mission.robots[index], ARRIVED)
        self._steering = Steering(mission.route, mission.robots[index])
        self._plan: TeamPlan | None = None

    def drive(self, known: Situation, plan: TeamPlan) -> tuple[Command, Intent | None]:
        assert known.state
        follower, steering = self._follower, self._steering
        follower.robot = steering.robot = known.robot
        follower.arrived = arrival_distance(known.motion) if known.base.steered else 1e-9
        if self._plan is not plan:
            self._take(known, plan)
        # Neighbours take half of the spare room each, so they cannot meet before the next state.
        others = [n for n in range(len(known.state.robots)) if n != known.index]
        low, high = free_span(known.mission, known.state, known.index, others, share=0.5)
        span = max(low, known.bounds.low), min(high, known.bounds.high)
        # Decisions are for where the commands so far will bring a base that is late.
        position = steering.position_ahead(known.position, known.motion)
        setpoint = follower.setpoint(known.time, position, known.motion.step, span)
        if not known.base.steered:
            return Command(setpoint.velocity), None
        return steering.steer(known.pose, position, setpoint, known.motion)

    def stopped(self, known: Situation) -> None:
        self._steering.stopped()

    def ahead(self, known: Situation, plan: TeamPlan) -> Floats:
        elapsed = max(0.0, known.time - plan.origin)
        knots = plan.course.between(elapsed, elapsed + SHOWN)[known.index]
        times = np.union1d(knots[:, 0], np.linspace(elapsed, elapsed + SHOWN, 60))
        return known.mission.route.places(np.interp(times, *knots.T))

    def _take(self, known: Situation, plan: TeamPlan) -> None:
        self._plan, course, elapsed = plan, plan.course, max(0.0, known.time - plan.origin)
        planned = float(course.between(elapsed, elapsed)[known.index][0, 1])
        knots = known.mission.route.joined(course.paths[known.index], planned, known.position)
        self._follower.follow(knots, course.period, plan.origin, known.time)
