"""Lets Nav2's planner find a path round an obstacle, before the place counts as blocked."""

import math

from persmon_ros.driving.following.path_server import GoalState, PathServer
from persmon_ros.driving.observation import Observation
from persmon_ros.driving.site.nav2_paths import dense, is_allowed, stations
from persmon_ros.geometry import Floats, distances_to_line
from persmon_ros.team.site.traffic import NAV2_MARGIN

LONGER = 4.0  # metres that a detour may add. For a longer one, the team had better plan again
_TRIES = 2  # at one place
_SAME_PLACE, _MEMORY = 2.0, 120.0  # metres, and seconds for which those tries count
_TIMEOUT = 3.0  # seconds for the planner's answer
_MISS = 0.2  # metres. Nav2's planner ends its path nearby if the goal itself is occupied


class Detours:
    def __init__(self, server: PathServer) -> None:
        self._server = server
        self._tries: list[tuple[float, Floats]] = []  # the clock, and the rest of the leg

    def ask(self, obs: Observation, leg: Floats) -> bool:
        """Ask for a path to the leg's end. Returns False if that has not helped here before."""
        self._tries = [tried for tried in self._tries if obs.clock - tried[0] < _MEMORY]
        if sum(math.dist(line[0], leg[0]) < _SAME_PLACE for _, line in self._tries) >= _TRIES:
            return False
        self._tries.append((obs.clock, leg))
        self._server.find_path(leg[-1])
        return True

    def is_waiting(self, obs: Observation) -> bool:
        return self._server.search is GoalState.SENT and obs.clock - self._tries[-1][0] < _TIMEOUT

    def path(self, obs: Observation) -> Floats | None:
        """The planner's path, if the mission allows it. Nav2 may know no keep-out areas."""
        if self._server.search is not GoalState.SUCCEEDED:
            return None
        path, leg = dense(self._server.found), self._tries[-1][1]
        if math.dist(path[-1], leg[-1]) > _MISS or stations(path)[-1] > stations(leg)[-1] + LONGER:
            return None
        if len(obs.mission.robots) > 1 and obs.mission.separation:
            strays = distances_to_line(path, leg)
            if strays.max() > strays[0] + NAV2_MARGIN:  # out of the space that it has claimed
                return None
        return path if is_allowed(obs.mission.site, path, obs.robot.room) else None

    def succeeded(self) -> None:
        self._tries = []
