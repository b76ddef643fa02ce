"""The Nav2 driver. Nav2's controller follows each leg, and the waits and plans stay ours."""

import math

import numpy as np

from persmon_ros.driving.checks.nav2 import COMMAND_CHAIN
from persmon_ros.driving.command import Command, Intent
from persmon_ros.driving.following.path_server import GoalState, PathServer
from persmon_ros.driving.observation import Observation
from persmon_ros.driving.reason import Obstruction, Reason
from persmon_ros.driving.site.follower import TrackFollower
from persmon_ros.driving.site.nav2_detour import Detours
from persmon_ros.driving.site.nav2_paths import away_from_walls, extended, goal_index, rounds_a_wall
from persmon_ros.driving.site.track import Track
from persmon_ros.driving.site.track_driver import Tolerances, TrackDriver
from persmon_ros.geometry import Floats, distances_to_line
from persmon_ros.model.battery import NEAR_DOCK
from persmon_ros.model.mission import Mission
from persmon_ros.team.messages import TeamPlan
from persmon_ros.team.site.traffic import NAV2_MARGIN

LONGEST_LEG = 5.0  # metres
SHORTEST_LEG = 0.35  # metres. Nav2 reports a shorter path as driven without moving
ANSWER_TIMEOUT = 3.0  # seconds for the answer to a goal, and between its feedback messages
HEADWAY, HEADWAY_TIME = 0.3, 15.0  # the robot must move so many metres in so many seconds
REST = 3.5  # seconds after a failure, which is long enough to see whether someone else is driving
BLOCKED_CODES = 104, 105, 106  # PATIENCE_EXCEEDED, FAILED_TO_MAKE_PROGRESS and NO_VALID_CONTROL
_SHARPEST_BEND = 1.75  # radians
_BEND_SPAN = 1.0  # metres before and after a bend, within which a controller may cut it
_STEADY_PERIOD = 0.09  # seconds between looks at the plan, while Nav2 follows a goal
_LEAST_TURN, _LONGEST_TURN = 0.6, 6.0  # radians and seconds, of a turn during a wait
_GOAL_PERIOD, _GOAL_STEP = 0.25, 0.3  # the least seconds and metres between goals on one path
_MAX_TURN = 2.6  # radians in one leg, so that a leg cannot cross itself or end where it began
_GOAL_TOLERANCE = 0.25  # metres, as in stock Nav2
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


class SetupFault(Reason):
    cure = "See controller_server's log, and check TF, its sensors and the ids of its plugins"


class Interrupted(Reason):
    pass


class NoLimits(Reason):
    cure = "Add Nav2's parameter file to the profile, or set the limits in the mission"


class Nav2Driver(TrackDriver):
    steers = False
    allows_reverse = False  # Nav2's stock controllers turn round, so plans must allow time for that

    def __init__(self, mission: Mission, index: int, server: PathServer) -> None:
        super().__init__(mission, index)
        self._server, self._detours = server, Detours(server)
        self._leg, self._speed_share = np.empty((0, 2)), 1.0  # of the newest goal
        self._path, self._goal_index = np.empty((0, 2)), 0  # for that leg, and how much was sent
        self._leg_end: tuple[Track, float] | None = None
        self._ends_at_vertex = False  # the leg ends at a halt or a bend that must be driven to
        self._aim: Floats | None = None  # the goal's end, if it can show how far short Nav2 stops
        self._shortfall = 0.0  # metres by which a goal is put beyond a halt, to make up for that
        self._detour_cause: Reason | None = None  # while a detour is being planned or driven
        self._turn_began: float | None = None  # if the robot has turned since its last leg
        self._intent: Intent | None = None
        self._fault: Reason | None = None
        self._failed = self._last_heard = self._last_moved = self._goal_checked = -math.inf
        self._feedbacks, self._moved_from = 0, (math.inf, math.inf)

    def drive(self, obs: Observation, plan: TeamPlan) -> tuple[Command, Intent | None]:
        is_steady = self._server.goal is GoalState.ACTIVE and plan is self._plan
        if not is_steady or obs.clock - self._last_driven >= _STEADY_PERIOD:
            self._intent = self._update_goal(obs, plan)
        return Command(), self._intent

    def reason(self, obs: Observation) -> Reason | None:
        if set(obs.links.nav2.inactive) & set(COMMAND_CHAIN):
            return None  # ServerCheck names the cause
        if not self._server.ready:
            return NoNav2(f"nothing serves {self._server.name}")
        if fault := self._failure(obs):
            if isinstance(fault, PathAborted) and self._turn_began is not None:
                self._cancel()  # the robot will turn as it sets off
            elif isinstance(fault, PathAborted) and self._ask_for_detour(obs):
                self._cancel()
                self._detour_cause = fault
            else:
                self._fail(obs, fault)
        return self._fault if obs.clock - self._failed < REST else None

    def warning(self, obs: Observation) -> Reason | None:
        if self._fault and obs.clock - self._failed >= REST:
            return self._fault
        limits = {"max_accel": obs.robot.max_accel, "max_turn_rate": obs.robot.max_turn_rate}
        if missing := [name for name, limit in limits.items() if limit == math.inf]:
            return NoLimits(f"without {' and '.join(missing)}, the plan is too fast for Nav2")
        return None

    def stopped(self, obs: Observation) -> None:
        super().stopped(obs)
        self._cancel()
        if obs.links.nav2.goals or set(obs.links.nav2.inactive) & set(COMMAND_CHAIN):
            self._fault = None  # the operator's goal or the pause is what ended our goal

    @property
    def _sent_whole_path(self) -> bool:
        return self._goal_index == len(self._path) - 1

    def _update_goal(self, obs: Observation, plan: TeamPlan) -> Intent | None:
        follower = self._advance(obs, plan, np.array(obs.position), self._tolerances(obs))
        succeeded = self._server.goal is GoalState.SUCCEEDED and self._sent_whole_path
        if succeeded:
            self._accept_arrival(obs, follower)
        if self._detour_cause:
            self._drive_detour(obs, follower)
            return _intent(follower, LONGEST_LEG)
        track = follower.track
        if follower.resting:
            self._rest(obs, follower, succeeded)
            return None
        end, is_vertex = self._choose_leg_end(obs, follower)
        _pass_cut_corners(obs, follower, end)
        leg, length = track.line(follower.station, end), end - follower.station
        if length < SHORTEST_LEG and not is_vertex:
            if succeeded or not self._overlaps(leg):
                self._cancel()
            return None
        share = min(1.0, round(float(track.speeds[follower.piece]) / obs.robot.max_speed, 2))
        if self._goal_will_do(leg, length, share):
            self._move_goal(obs)
        elif length < SHORTEST_LEG and math.dist(obs.position, leg[-1]) < _GOAL_TOLERANCE:
            follower.skip_to(end)  # Nav2 would only turn to face along the leg
            return None
        else:
            self._send_leg(obs, leg, length, share, halts=is_vertex)
        self._leg_end, self._ends_at_vertex = (track, end), is_vertex and self._ends_at(leg[-1])
        return _intent(follower, length)

    def _tolerances(self, obs: Observation) -> Tolerances:
        return Tolerances(
            margin=max(NAV2_MARGIN, self._cross_track_error(obs) + 0.1),  # it may be on a detour
            off_track=math.inf if self._detour_cause else max(obs.mission.ground.tolerance, 0.7),
            sharpest_bend=_MAX_TURN,
            arrived=0.05,
            passed=0.05,
            least_move=SHORTEST_LEG,
            foresight=max(4.0, 2 / obs.robot.max_speed),
        )

    def _accept_arrival(self, obs: Observation, follower: TrackFollower) -> None:
        """Nav2 has stopped within its own goal tolerance, which is wider than ours."""
        if self._aim is not None:
            self._shortfall, self._aim = min(math.dist(obs.position, self._aim), NAV2_MARGIN), None
        if self._leg_end and (self._ends_at_vertex or self._detour_cause):
            track, station = self._leg_end
            if track is follower.track and station > follower.station:
                follower.skip_to(station)
                self._last_moved = obs.clock
        if self._detour_cause:
            self._detours.succeeded()
            self._cancel()

    def _rest(self, obs: Observation, follower: TrackFollower, succeeded: bool) -> None:
        """Use the wait to face the next leg, because MPPI takes about 5 s to turn round."""
        track, start = follower.track, follower.station
        if self._turn_began is not None:
            if succeeded or obs.clock - self._turn_began > _LONGEST_TURN:
                self._cancel()
            return
        if succeeded or not self._ends_at(track.places_at(start)):
            self._cancel()
        step = track.places_at(start + 2 * SHORTEST_LEG) - track.places_at(start)
        turn = math.remainder(math.atan2(step[1], step[0]) - obs.pose.yaw, math.tau)
        at_dock = obs.robot.battery and math.dist(obs.position, obs.robot.home) < 2 * NEAR_DOCK
        is_worthwhile = math.hypot(*step) > SHORTEST_LEG and abs(turn) > _LEAST_TURN
        if self._server.goal is GoalState.NONE and is_worthwhile and not at_dock:
            self._turn_began, self._leg, self._aim = obs.clock, self._leg[:0], None
            self._leg_end = None
            self._send(obs, obs.position + np.outer([0, 0.02], step))

    def _ask_for_detour(self, obs: Observation) -> bool:
        if self._detour_cause or not (self._follower and self._leg_end):
            return False
        track, end = self._leg_end
        start = min(self._follower.station, end)
        return self._detours.ask(obs, np.vstack([obs.position, track.line(start, end)]))

    def _drive_detour(self, obs: Observation, follower: TrackFollower) -> None:
        assert self._detour_cause and self._leg_end
        track, end = self._leg_end
        if self._traffic and (track is not follower.track or self._limit < end):
            self._cancel()  # the space is no longer claimed
        elif self._server.goal is not GoalState.NONE:
            self._move_goal(obs)
        elif not self._detours.is_waiting(obs):
            if (path := self._detours.path(obs)) is None:
                self._fail(obs, self._detour_cause)
            else:
                self._aim = None
                self._send(obs, path)

    def _send_leg(
        self, obs: Observation, leg: Floats, length: float, share: float, halts: bool
    ) -> None:
        if self._turn_began is not None:
            self._turn_began, self._last_moved = None, obs.clock
        self._leg, self._speed_share = leg, share
        site, room = obs.mission.site, obs.robot.room
        line = extended(site, leg, room, self._shortfall) if halts else leg
        path = away_from_walls(site, line, room)
        self._aim = path[-1] if halts and length > 2 * SHORTEST_LEG else None
        self._send(obs, path)

    def _send(self, obs: Observation, path: Floats) -> None:
        if self._server.goal not in (GoalState.SENT, GoalState.ACTIVE):
            self._last_moved = obs.clock
        self._path, self._goal_index = path, _goal_index(obs, path)
        self._last_heard, self._feedbacks = obs.clock, 0
        self._server.follow(path[: self._goal_index + 1], self._speed_share)

    def _move_goal(self, obs: Observation) -> None:
        """Send the rest of the path again, if a wall hides its goal or has ceased to hide more."""
        if self._server.goal is GoalState.SENT or obs.clock - self._goal_checked < _GOAL_PERIOD:
            return
        self._goal_checked = obs.clock
        sent = self._path[: self._goal_index + 1]
        rest = self._path[np.linalg.norm(sent - obs.position, axis=1).argmin() :]
        index = _goal_index(obs, rest)
        completes = index == len(rest) - 1 and not self._sent_whole_path
        reached = self._server.goal is GoalState.SUCCEEDED
        if completes or reached or math.dist(rest[index], sent[-1]) > _GOAL_STEP:
            self._send(obs, rest)

    def _fail(self, obs: Observation, fault: Reason) -> None:
        self._fault, self._failed = fault, obs.clock
        self._cancel()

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
            return _abort_reason(server.error_code, server.detail)
        if goal is not GoalState.NONE and obs.clock - self._last_moved > HEADWAY_TIME:
            return NoHeadway("Nav2 makes no headway")
        return None

    def _choose_leg_end(self, obs: Observation, follower: TrackFollower) -> tuple[float, bool]:
        """The leg's last station, and whether it is a halt or a bend that must be driven to.

        A bend round a wall, as in a doorway, ends no leg: the path is rounded there instead.
        """
        track, start = follower.track, follower.station
        later = slice(follower.piece + 1, int(np.searchsorted(track.stations, start + LONGEST_LEG)))
        places, bends = track.stations[later], track.bends[later]
        before, after = track.places_at(places - _BEND_SPAN), track.places_at(places + _BEND_SPAN)
        rounded = rounds_a_wall(obs.mission.site, before, after, obs.robot.room)
        too_winding = np.cumsum(np.where(rounded, bends / 2, bends)) > _MAX_TURN
        too_sharp = (bends > _SHARPEST_BEND) & ~rounded
        vertices = track.next_halt(start), *places[too_winding | too_sharp][:1].tolist()
        end = min(*vertices, self._limit, start + LONGEST_LEG)
        return max(end, start), end in vertices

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
        self._detour_cause = None
        if self._server.goal is not GoalState.NONE:
            self._server.cancel()


def _abort_reason(code: int | None, detail: str) -> Reason:
    if code is None or code in BLOCKED_CODES:
        return PathAborted(f"Nav2 gave up on the path{detail}")
    if code:
        return SetupFault(f"Nav2 cannot follow paths{detail}")
    return Interrupted(f"Nav2 dropped the goal, for another goal or because it was paused{detail}")


def _goal_index(obs: Observation, path: Floats) -> int:
    return goal_index(obs.mission.site, path, np.array(obs.position), obs.robot.room)


def _intent(follower: TrackFollower, room: float) -> Intent:
    track, start = follower.track, follower.station
    return Intent(1, 1, room, False, lambda metres: track.line(start, start + metres))


def _pass_cut_corners(obs: Observation, follower: TrackFollower, end: float) -> None:
    """A robot that cuts a sharp bend never draws level with it, so go by the nearest place."""
    ahead = np.linspace(follower.station, min(end, follower.station + 2 * _BEND_SPAN), 20)[:-1]
    distances = np.linalg.norm(follower.track.places_at(ahead) - obs.position, axis=1)
    if distances.min() < distances[0] - _SAME_PLACE:
        follower.skip_to(float(ahead[distances.argmin()]))
