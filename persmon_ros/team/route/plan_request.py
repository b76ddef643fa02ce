"""A plan for a team on a route, between obstacles and team-mates that have stopped."""

from dataclasses import replace

from persmon_ros.model.course import Course
from persmon_ros.model.mission import Mission
from persmon_ros.team.messages import MissionState, TeamPlan
from persmon_ros.team.plan_request import PlanRequest
from persmon_ros.team.route.traffic import free_span


class RouteRequest(PlanRequest):
    has_detours = False

    @staticmethod
    def is_off_plan(mission: Mission, state: MissionState, plan: TeamPlan, adapts: bool) -> bool:
        elapsed = state.time - plan.origin
        planned = plan.course.between(elapsed, elapsed) if adapts else []
        for robot, member, path in zip(mission.robots, state.robots, planned):
            robot = member.report.limits.applied_to(robot)
            behind = mission.ground.distance(member.position, float(path[0, 1]))
            # Acceleration, and a plan that arrived late, both explain some of the lag.
            excused = robot.max_speed * (0.5 + robot.halt_time + min(plan.issued - plan.origin, 5))
            if member.available and behind > max(robot.sensing_range / 4, 0.2) + excused:
                return True
        return False

    def _around_obstacles(
        self, mission: Mission, available: list[int]
    ) -> tuple[Mission, list[int]]:
        stopped = [n for n in range(len(self.state.robots)) if n not in available]
        robots = tuple(
            replace(robot, bounds=free_span(self.mission, self.state, n, stopped))
            for n, robot in zip(available, mission.robots)
        )
        return replace(mission, robots=robots), available

    def _remainder(self, last: TeamPlan, mission: Mission, crew: list[int]) -> Course:
        rest = last.course.after(self.state.time - last.origin)
        pairs = zip([rest.paths[n] for n in crew], mission.robots)
        paths = [mission.route.joined(path, path[0, 1], robot.start) for path, robot in pairs]
        return Course(paths, rest.period)
