"""The driver on a route: the follower says how fast, and the steering which way."""

from persmon_ros.driving.route.follower import Follower
from persmon_ros.driving.route.steering import ARRIVED, Steering
from persmon_ros.driving.situation import Command, Situation
from persmon_ros.driving.team_plan import TeamPlan
from persmon_ros.driving.traffic import free_span
from persmon_ros.model.mission import Mission


class RouteDriver:
    def __init__(self, mission: Mission, index: int) -> None:
        self._follower = Follower(mission.route, mission.robots[index], ARRIVED)
        self._steering = Steering(mission.route, mission.robots[index])
        self._plan: TeamPlan | None = None

    def drive(self, known: Situation, plan: TeamPlan) -> Command:
        assert known.state
        self._follower.robot = self._steering.robot = known.robot
        if self._plan is not plan:
            self._take(known, plan)
        # Neighbours take half of the spare room each, so they cannot meet before the next state.
        others = [n for n in range(len(known.state.robots)) if n != known.index]
        span = free_span(known.mission, known.state, known.index, others, share=0.5)
        setpoint = self._follower.setpoint(known.time, known.position, known.step, span)
        if not known.base.steered:
            return Command(setpoint.velocity)
        return self._steering.steer(known.pose, known.position, setpoint, known.step)

    def stopped(self) -> None:
        self._steering.stopped()

    def _take(self, known: Situation, plan: TeamPlan) -> None:
        self._plan, course, elapsed = plan, plan.course, max(0.0, known.time - plan.origin)
        planned = float(course.between(elapsed, elapsed)[known.index][0, 1])
        knots = known.mission.route.joined(course.paths[known.index], planned, known.position)
        self._follower.arrived = ARRIVED if known.base.steered else 1e-9
        self._follower.follow(knots, course.period, plan.origin, known.time)
