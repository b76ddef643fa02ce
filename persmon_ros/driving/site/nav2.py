"""The Nav2 driver. Nav2's controller follows each leg, and the waits and plans stay ours."""

import math

import numpy as np

from persmon_ros.driving.command import Command, Intent
from persmon_ros.driving.following.path_server import GoalState, PathServer
from persmon_ros.driving.observation import Observation
from persmon_ros.driving.reason import Obstruction, Reason
from persmon_ros.driving.site.follower import TrackFollower
from persmon_ros.driving.site.nav2_paths import away_from_walls, extended
from persmon_ros.driving.site.track import Track
from persmon_ros.driving.site.track_driver import Tolerances, TrackDriver
from persmon_ros.geometry import Floats, distances_to_line
from persmon_ros.model.mission import Mission
from persmon_ros.team.messages import TeamPlan
from persmon_ros.team.site.traffic import NAV2_MARGIN

LONGEST_LEG = 5.0  # metres
SHORTEST_LEG = 0.35  # metres. Nav2 reports a shorter path as driven without moving
ANSWER_TIMEOUT = 3.0  # seconds for the answer to a goal, and between its feedback messages
HEADWAY, HEADWAY_TIME = 0.3, 15.0  # the robot must move so many metres in so many seconds
REST = 3.5  # seconds after a failure, which is long enough to see whether someone else is driving
_SHARPEST_BEND = 1.75  # radians
_MAX_TURN = 2.6  # radians in one leg, so that a leg cannot cross itself or end where it began
_SAME_PLACE = 0.06  # metres


class NoNav2(Reason):
    cure = "Start Nav2, and check that its controller_server is active and in this namespace"


class PathRejected(NoNav2):
    pass


class Nav2Silent(NoNav2):
    pass


class PathAborted(Obstruction):
    cure = "See controller_server's log. If it keeps failing here, another way is taken"


class NoHeadway(PathAborted):
    pass


class Nav2Driver(TrackDriver):
    steers = False

    def __init__(self, mission: Mission, index: int, server: PathServer) -> None:
        super().__init__(mission, index)
        self._server = server
        self._leg, self._speed_share = np.empty((0, 2)), 1.0  # of the newest goal
        self._vertex: tuple[Track, float] | None = None  # the halt or bend at which that leg ends
        self._aim: Floats | None = None  # the goal's end, if it can show how far short Nav2 stops
        self._shortfall = 0.0  # metres by which a goal is put beyond a halt, to make up for that
        self._fault: Reason | None = None
        self._failed = self._last_heard = self._last_moved = -math.inf
        self._feedbacks, self._moved_from = 0, (math.inf, math.inf)

    def drive(self, obs: Observation, plan: TeamPlan) -> tuple[Command, Intent | None]:
        follower = self._advance(obs, plan, np.array(obs.position), self._tolerances(obs))
        succeeded = self._server.goal is GoalState.SUCCEEDED
        if succeeded:
            self._accept_arrival(obs, follower)
        track, start = follower.track, follower.station
        if follower.resting:
            if succeeded or not self._ends_at(track.places_at(start)):
                self._cancel()
            return Command(), None
        end, is_vertex = self._leg_end(follower)
        leg, length = track.line(start, end), end - start
        if length < SHORTEST_LEG and not is_vertex:
            if succeeded or not self._overlaps(leg):
                self._cancel()
            return Command(), None
        share = min(1.0, round(float(track.speeds[follower.piece]) / obs.robot.max_speed, 2))
        if not self._goal_will_do(leg, length, share):
            self._send(obs, leg, length, share, halts=end == track.next_halt(start))
        self._vertex = (track, end) if is_vertex and self._ends_at(leg[-1]) else None
        return Command(), Intent(
            1, 1, length, False, lambda metres: track.line(start, start + metres)
        )

    def reason(self, obs: Observation) -> Reason | None:
        if not self._server.ready:
            return NoNav2(f"nothing serves {self._server.name}")
        if fault := self._failure(obs):
            self._fault, self._failed = fault, obs.clock
            self._cancel()
        return self._fault if obs.clock - self._failed < REST else None

    def warning(self, obs: Observation) -> Reason | None:
        return self._fault if obs.clock - self._failed >= REST else None

    def stopped(self, obs: Observation) -> None:
        super().stopped(obs)
        self._cancel()

    def _tolerances(self, obs: Observation) -> Tolerances:
        return Tolerances(
            margin=max(NAV2_MARGIN, self._cross_track_error(obs) + 0.1),  # it may be on a detour
            off_track=max(obs.mission.ground.tolerance, 0.5),
            sharpest_bend=_SHARPEST_BEND,
            arrived=0.05,
            passed=0.05,
            least_move=SHORTEST_LEG,
            foresight=max(4.0, 2 / obs.robot.max_speed),
        )

    def _accept_arrival(self, obs: Observation, follower: TrackFollower) -> None:
        """Nav2 has stopped within its own goal tolerance, which is wider than ours."""
        if self._aim is not None:
            self._shortfall, self._aim = min(math.dist(obs.position, self._aim), NAV2_MARGIN), None
        if (
            self._vertex
            and self._vertex[0] is follower.track
            and self._vertex[1] > follower.station
        ):
            follower.skip_to(self._vertex[1])
            self._last_moved = obs.clock

    def _send(
        self, obs: Observation, leg: Floats, length: float, share: float, halts: bool
    ) -> None:
        if self._server.goal not in (GoalState.SENT, GoalState.ACTIVE):
            self._last_moved = obs.clock
        self._leg, self._speed_share, self._last_heard, self._feedbacks = leg, share, obs.clock, 0
        site, room = obs.mission.site, obs.robot.room
        line = extended(site, leg, room, self._shortfall) if halts else leg
        path = away_from_walls(site, line, room)
        self._aim = path[-1] if halts and length > 2 * SHORTEST_LEG else None
        self._server.follow(path, share)

    def _failure(self, obs: Observation) -> Reason | None:
        server, goal = self._server, self._server.goal
        if math.dist(obs.position, self._moved_from) > HEADWAY:
            self._moved_from, self._last_moved, self._fault = obs.position, obs.clock, None
        if server.feedbacks != self._feedbacks:
            self._feedbacks, self._last_heard = server.feedbacks, obs.clock
        if goal is GoalState.REJECTED:
            return PathRejected("Nav2 rejected the path")
        expects_word = goal is GoalState.SENT or (goal is GoalState.ACTIVE and self._feedbacks)
        if expects_word and obs.clock - self._last_heard > ANSWER_TIMEOUT:
            return Nav2Silent("Nav2 does not answer")
        if goal is GoalState.ABORTED:
            return PathAborted(f"Nav2 gave up on the path{server.detail}")
        if goal is not GoalState.NONE and obs.clock - self._last_moved > HEADWAY_TIME:
            return NoHeadway("Nav2 makes no headway")
        return None

    def _leg_end(self, follower: TrackFollower) -> tuple[float, bool]:
        """The leg's last station, and whether it is a halt or a bend that must be driven to."""
        track, later = follower.track, slice(follower.piece + 1, None)
        too_winding = track.stations[later][np.cumsum(track.bends[later]) > _MAX_TURN]
        vertices = track.next_halt(follower.station), *too_winding[:1].tolist()
        end = min(*vertices, self._limit, follower.station + LONGEST_LEG)
        return max(end, follower.station), end in vertices

    def _goal_will_do(self, leg: Floats, length: float, share: float) -> bool:
        """Whether Nav2's goal covers enough of this leg that it need not be replaced yet."""
        if not self._overlaps(leg):
            return False
        if self._server.goal is GoalState.ACTIVE and share == self._speed_share:
            return math.dist(self._leg[-1], leg[-1]) < 0.3 * length
        return self._server.goal is GoalState.SENT

    def _overlaps(self, leg: Floats) -> bool:
        """Whether the goal ends on this leg, and this leg begins on the goal's path."""
        if not len(self._leg):
            return False
        ends, begins = distances_to_line(self._leg[-1:], leg), distances_to_line(leg[:1], self._leg)
        return bool(max(ends[0], begins[0]) < _SAME_PLACE)

    def _ends_at(self, place: Floats) -> bool:
        return bool(len(self._leg)) and math.dist(self._leg[-1], place) < _SAME_PLACE

    def _cancel(self) -> None:
        if self._server.goal is not GoalState.NONE:
            self._server.cancel()
