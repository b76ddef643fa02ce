"""A plan for a team on a route, within what obstacles and stopped team-mates leave."""

from dataclasses import replace

from persmon_ros.driving.plan_request import PlanRequest
from persmon_ros.driving.route.traffic import free_span
from persmon_ros.driving.team_plan import TeamPlan
from persmon_ros.model.mission import Mission
from persmon_ros.model.plan import Course
from persmon_ros.monitor.mission_state import MissionState


class RouteRequest(PlanRequest):
    @staticmethod
    def left_behind(mission: Mission, state: MissionState, plan: TeamPlan, adapts: bool) -> bool:
        elapsed = state.time - plan.origin
        planned = plan.course.between(elapsed, elapsed) if adapts else []
        for robot, member, path in zip(mission.robots, state.robots, planned):
            robot = member.limits.applied_to(robot)
            behind = mission.ground.distance(member.position, float(path[0, 1]))
            # It cannot be blamed for its acceleration, nor for a plan that reached it late.
            excused = robot.max_speed * (0.5 + robot.halt_time + min(plan.issued - plan.origin, 5))
            if member.able and behind > max(robot.sensing_range / 4, 0.2) + excused:
                return True
        return False

    def _for_crew(self, mission: Mission, able: list[int]) -> tuple[Mission, list[int]]:
        idle = [n for n in range(len(self.state.robots)) if n not in able]
        robots = tuple(
            replace(robot, bounds=free_span(self.mission, self.state, n, idle))
            for n, robot in zip(able, mission.robots)
        )
        return replace(mission, robots=robots), able

    def _rest(self, last: TeamPlan, mission: Mission, crew: list[int]) -> Course:
        rest = last.course.after(self.state.time - last.origin)
        pairs = zip([rest.paths[n] for n in crew], mission.robots)
        paths = [mission.route.joined(path, path[0, 1], robot.start) for path, robot in pairs]
        return Course(paths, rest.period)
