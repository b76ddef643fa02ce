"""The rules by which a team on a site keeps its separation, whatever the network's delays.

Safety. A robot claims the path just ahead of it, and the path that it needs to brake. It may drive
a part of its claim once the monitor's state shows that claim, and no other claim near that part.
If two claims conflict, the owner of the later one is certain to see the earlier one. The claim of
a silent robot stays in force.

Order. Robots pass each place in the order of their plan. A robot does not claim a place until the
team-mates that the plan has there earlier have passed it. So the robot that is furthest behind can
always go on, and there is no deadlock.
"""

import math
import random
from collections import deque
from typing import NamedTuple, Protocol

import numpy as np

from persmon_ros.geometry import Floats, distances_to_line, segments
from persmon_ros.ground.grid import Mask
from persmon_ros.model.mission import Mission
from persmon_ros.team.messages import Claim, MissionState, RobotState, TeamPlan

STEERING_MARGIN, NAV2_MARGIN = 0.1, 0.3  # metres by which each driver may be beside its track
SPACING = 0.04  # metres between the places that are tested
_PASSING_ROOM = 0.08  # extra metres that a robot keeps while it waits for its turn
_SAME_PATH = 0.05  # metres within which a new path counts as the one that was claimed
_CARRIED_OFF = 0.5  # metres from its claim, beyond which a robot must have been moved by hand
_MAX_UNCONFIRMED = 50  # claims that are kept until the monitor shows them


class TimedPath(Protocol):
    """A robot's planned path. A station is a distance along it."""

    def places_at(self, stations: Floats) -> Floats: ...

    def times_at(self, stations: Floats) -> Floats: ...

    def line(self, start: float, end: float) -> Floats: ...


class ClaimRequest(NamedTuple):
    """The stretch of a path that a robot wants to drive next."""

    path: TimedPath
    start: float  # the robot's station
    end: float
    braking_point: Floats  # where the robot would come to rest if it braked now
    margin: float  # metres by which the robot may be beside the path


class Traffic:
    """One robot's side of the rules. The robot must publish `claim`."""

    def __init__(self, mission: Mission, index: int) -> None:
        self._mission, self._index, self.claim = mission, index, Claim()
        # The state may still show a claim of an earlier planner process, which must not match.
        self._serial = random.SystemRandom().getrandbits(40)
        self._unconfirmed: deque[tuple[int, Floats]] = deque(maxlen=_MAX_UNCONFIRMED)
        self._granted: Floats | None = None

    def request(self, state: MissionState, plan: TeamPlan, wanted: ClaimRequest) -> float:
        """Claim as much as the rules allow, and return the station that the robot may drive to."""
        path, start, end, braking_point, margin = wanted
        separation = self._mission.separation
        stations = np.linspace(start, max(start, end), 2 + int(max(0, end - start) / SPACING))
        places, times = path.places_at(stations), path.times_at(stations)
        clear, in_turn = np.ones((2, len(places)), bool)
        for n, other in enumerate(state.robots):
            if n != self._index and self._may_meet(n, other, plan, places[0], stations, times[-1]):
                gap = separation + margin + (other.report.claim.margin or margin)
                clear &= _clear_of(places, other, gap, separation)
                if other.available and plan.crew[n]:
                    in_turn &= _in_turn(places, times, plan, n, other, gap)
        safe = self._confirmed(places, state.robots[self._index].report.claim.serial) & clear
        if self._granted is not None and not safe.all():
            safe |= _on_line(places, self._granted)
        limit = float(stations[_last_passing(safe)])
        self._granted = path.line(start, limit)
        end = max(limit, stations[_last_passing(clear & in_turn)])
        self._claim(np.vstack([braking_point, path.line(start, end)]), margin)
        return limit

    def revoke(self) -> None:
        """The robot was told to stop. It may drive no further, but its claim stays in force."""
        self._granted = None

    def release(self, position: tuple[float, ...], margin: float) -> None:
        """The robot is at rest, and claims only its own position."""
        self._unconfirmed.clear()
        self._claim(np.array([position]), margin)

    def _claim(self, path: Floats, margin: float) -> None:
        self._serial += 1
        self._unconfirmed.append((self._serial, path))
        self.claim = Claim(self._serial, path, margin)

    def _confirmed(self, places: Floats, shown: int) -> Mask:
        """Which places are on the claim that the monitor shows, and on every claim sent since."""
        serials = [serial for serial, _ in self._unconfirmed]
        if shown not in serials:
            return np.zeros(len(places), bool)
        for _ in range(serials.index(shown)):
            self._unconfirmed.popleft()
        return np.asarray(np.all([_on_line(places, path) for _, path in self._unconfirmed], axis=0))

    def _may_meet(
        self,
        n: int,
        other: RobotState,
        plan: TeamPlan,
        place: Floats,
        stations: Floats,
        until: float,
    ) -> bool:
        """A cheap test that is false if the team-mate's claim and plan are too far to matter."""
        mission, claim = self._mission, other.report.claim
        planned = mission.robots[n].max_speed * (until - other.report.progress.along(plan))
        claimed = max((math.dist(other.position, at) for at in claim.path.tolist()), default=0.0)
        reach = stations[-1] - stations[0] + max(claimed, planned)
        deviation = 2 * (mission.ground.tolerance + 1) + 2 * claim.margin
        return bool(math.dist(place, other.position) < reach + mission.separation + deviation)


def occupied(robot: RobotState) -> Floats:
    """The polyline on which a robot may be now, or before its team-mates next hear from it."""
    here, claim = np.array([robot.position]), robot.report.claim
    if not len(claim.path) or distances_to_line(here, claim.path)[0] > _CARRIED_OFF + claim.margin:
        return here
    return np.vstack([here, claim.path])


def discs_around(robot: RobotState, radius: float) -> Floats:
    """Discs that cover everything within `radius` of where a stopped robot may be."""
    line = occupied(robot)[:, :2]
    pieces = [np.linspace(a, b, 2 + int(math.dist(a, b) / 0.2)) for a, b in segments(line)]
    centres = np.unique(np.vstack([line, *pieces]).round(1), axis=0)
    return np.column_stack([centres, np.full(len(centres), radius + 0.08)])


def planned_gap(mission: Mission, state: MissionState) -> float:
    """The separation that a plan must keep, so that the traffic rules let robots drive it."""
    margins = (robot.report.claim.margin or STEERING_MARGIN for robot in state.robots)
    margin = min(max(margins), NAV2_MARGIN)
    return mission.separation and mission.separation + 2 * margin + _PASSING_ROOM + SPACING


def _on_line(places: Floats, line: Floats) -> Mask:
    """A place may be slightly beside the line. Past its end, a claim could creep forwards."""
    aside, to_end = distances_to_line(places, line), np.linalg.norm(places - line[-1], axis=1)
    return np.asarray((aside <= _SAME_PATH) & ((aside < to_end - 1e-9) | (to_end < 1e-6)))


def _clear_of(places: Floats, other: RobotState, gap: float, separation: float) -> Mask:
    """Which places keep the gap. Robots that are already too close must only not come closer."""
    distances = distances_to_line(places, occupied(other))
    apart = float(np.linalg.norm(places[0] - other.position))
    least = min(gap, max(distances[0], min((gap + separation) / 2, apart)))
    return np.asarray(distances >= least - 1e-3)


def _in_turn(
    places: Floats, times: Floats, plan: TeamPlan, n: int, other: RobotState, gap: float
) -> Mask:
    """Which places robot `n` does not still have to pass before our planned time there."""
    progress = other.report.progress.along(plan)
    if progress >= times[-1]:
        return np.ones(len(places), bool)
    knots = plan.knots(n, progress, times[-1])
    metres = np.linalg.norm(np.diff(knots[:, 1:], axis=0), axis=1).sum()
    samples = np.linspace(progress, times[-1], min(2 + int(metres / SPACING), 500))
    when = np.union1d(knots[:, 0], samples)
    theirs = np.column_stack([np.interp(when, knots[:, 0], axis) for axis in knots.T[1:]])
    distances = np.linalg.norm(places[:, None] - theirs, axis=2)
    least = min(gap + _PASSING_ROOM, distances[0, 0]) - 1e-3
    return np.asarray(((distances >= least) | (when > times[:, None])).all(axis=1))


def _last_passing(passes: Mask) -> int:
    """The index before the first failure. Index 0 is where the robot is, and always passes."""
    return int(np.append(passes[1:], False).argmin())
