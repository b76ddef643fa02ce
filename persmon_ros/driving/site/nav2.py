"""The nav2 driver: Nav2's controller follows each leg, and the waits and the plans stay ours."""

import math

import numpy as np

from persmon_ros.driving.checks.check import Reason
from persmon_ros.driving.driver import Driver
from persmon_ros.driving.path_server import Goal, PathServer
from persmon_ros.driving.site.easing import eased, lengthened
from persmon_ros.driving.site.follower import Follower
from persmon_ros.driving.site.guide import Guide, Manner
from persmon_ros.driving.site.track import Track
from persmon_ros.driving.situation import Command, Intent, Situation
from persmon_ros.driving.team_plan import TeamPlan
from persmon_ros.geometry import Floats, distances_to_line

STRAY = 0.3  # metres by which Nav2 may be beside the track
LONGEST, SHORTEST = 5.0, 0.35  # metres, of a leg. Nav2 takes a shorter one as driven already
ANSWER = 3.0  # seconds for an answer to a goal, and between its feedbacks
HEADWAY = 0.3, 15.0  # metres that the robot must make in so many seconds
REST = 3.5  # seconds after a failure, which are enough to see if someone else has taken over
_ROUNDED = 1.75  # radians
_MOST_TURN = 2.6  # radians in one leg, which so cannot cross itself, or end where it began


class NoNav2(Reason):
    cure = "Start Nav2, and check that its controller_server is active and in this namespace"


class GaveUp(Reason):
    cure = "See controller_server's log. If it keeps failing here, another way is taken"


class Nav2Driver(Driver):
    steers = False

    def __init__(self, server: PathServer) -> None:
        self._server, self._guide = server, Guide()
        self._leg = np.empty((0, 2))  # the goal's path
        self._share = 1.0
        self._firm: tuple[Track, float] | None = None  # its last station, if that is a vertex
        self._aim: Floats | None = None  # where it ends, if that shows how far short Nav2 stops
        self._short = 0.0  # metres, by which a goal is then put beyond a halt
        self._fault: Reason | None = None
        self._failed = self._heard = self._moved = -math.inf
        self._feedbacks, self._mark = 0, (math.inf, math.inf)

    def drive(self, known: Situation, plan: TeamPlan) -> tuple[Command, Intent | None]:
        server, robot = self._server, known.robot
        astray, foresight = max(known.mission.ground.tolerance, 0.5), max(4.0, 2 / robot.max_speed)
        stray = max(STRAY, self._guide.offset(known) + 0.1)  # it may be going round something
        manner = Manner(stray, astray, _ROUNDED, 0.05, 0.05, SHORTEST, foresight)
        follower = self._guide.update(known, plan, np.array(known.position), manner)
        track = follower.track
        if server.goal is Goal.SUCCEEDED:  # within Nav2's own tolerance
            if self._aim is not None:
                self._short, self._aim = min(math.dist(known.position, self._aim), STRAY), None
            if self._firm and self._firm[0] is track and self._firm[1] > follower.station:
                follower.reach(self._firm[1])
                self._moved = known.clock
        if follower.resting:
            if server.goal is Goal.SUCCEEDED or not self._ends_at(
                track.places_at(follower.station)
            ):
                self._withdraw()
            return Command(), None
        end, firm = self._leg_end(follower)
        halts = end == track.next_halt(follower.station)
        leg, left = track.line(follower.station, end), end - follower.station
        share = min(1.0, round(float(track.speeds[follower.piece]) / robot.max_speed, 2))
        if left < SHORTEST and not firm:
            if server.goal is Goal.SUCCEEDED or not self._is_part_of(leg):
                self._withdraw()
            return Command(), None
        if not self._serves(leg, left, share):
            if server.goal not in (Goal.SENT, Goal.ACTIVE):
                self._moved = known.clock
            self._leg, self._share, self._heard, self._feedbacks = leg, share, known.clock, 0
            site = known.mission.site
            path = eased(site, lengthened(site, leg, robot.room, self._short * halts), robot.room)
            self._aim = path[-1] if halts and left > 2 * SHORTEST else None
            server.follow(path, share)
        self._firm = (track, end) if firm and self._ends_at(leg[-1]) else None
        start = follower.station
        return Command(), Intent(
            1, 1, left, False, lambda metres: track.line(start, start + metres)
        )

    def reason(self, known: Situation) -> Reason | None:
        if not self._server.ready:
            return NoNav2(f"nothing serves {self._server.name}")
        if fault := self._failure(known):
            self._fault, self._failed = fault, known.clock
            self._withdraw()
        return self._fault if known.clock - self._failed < REST else None

    def warning(self, known: Situation) -> Reason | None:
        return self._fault if known.clock - self._failed >= REST else None

    def stopped(self, known: Situation) -> None:
        self._guide.stopped(known)
        self._withdraw()

    def ahead(self, known: Situation, plan: TeamPlan) -> Floats:
        return self._guide.ahead(known, plan)

    def _failure(self, known: Situation) -> Reason | None:
        server = self._server
        if math.dist(known.position, self._mark) > HEADWAY[0]:
            self._mark, self._moved, self._fault = known.position, known.clock, None
        if server.feedbacks != self._feedbacks:
            self._feedbacks, self._heard = server.feedbacks, known.clock
        silent = known.clock - self._heard > ANSWER
        if server.goal is Goal.REJECTED:
            return NoNav2("Nav2 rejected the path")
        if silent and (
            server.goal is Goal.SENT or (server.goal is Goal.ACTIVE and self._feedbacks)
        ):
            return NoNav2("Nav2 does not answer")
        if server.goal is Goal.ABORTED:
            return GaveUp(f"Nav2 gave up on the path{server.detail}", room=0.0)
        if server.goal is not Goal.NONE and known.clock - self._moved > HEADWAY[1]:
            return GaveUp("Nav2 makes no headway", room=0.0)
        return None

    def _leg_end(self, follower: Follower) -> tuple[float, bool]:
        """Its station, and whether that is a halt or a bend, which the next leg must begin at."""
        track, later = follower.track, slice(follower.piece + 1, None)
        halt = track.next_halt(follower.station)
        winding = track.stations[later][np.cumsum(track.bends[later]) > _MOST_TURN][:1]
        end = min(halt, self._guide.limit, follower.station + LONGEST, *winding.tolist())
        return max(end, follower.station), end in (halt, *winding.tolist())

    def _serves(self, leg: Floats, left: float, share: float) -> bool:
        """Whether the goal that Nav2 has will do for now."""
        if self._server.goal is Goal.SENT and self._is_part_of(leg):
            return True
        if (
            self._server.goal is not Goal.ACTIVE
            or share != self._share
            or not self._is_part_of(leg)
        ):
            return False
        return math.dist(self._leg[-1], leg[-1]) < 0.3 * left

    def _is_part_of(self, leg: Floats) -> bool:
        """Whether the goal ends on this leg, and the leg begins on the goal's path."""
        if not len(self._leg):
            return False
        ends, begins = distances_to_line(self._leg[-1:], leg), distances_to_line(leg[:1], self._leg)
        return bool(ends[0] < 0.06 and begins[0] < 0.06)

    def _ends_at(self, place: Floats) -> bool:
        return bool(len(self._leg)) and math.dist(self._leg[-1], place) < 0.06

    def _withdraw(self) -> None:
        if self._server.goal is not Goal.NONE:
            self._server.cancel()
