"""The rules by which a team on a site keeps its separation, whatever the delays.

Safety. A robot claims the path just ahead of it, and the way in which it could brake. It may drive
a part of that once the monitor's state shows its own claim, and no other that comes near that part.
Of two claims that clash, the later one's owner is sure to see the earlier. A silent robot's claim
stands.

Order. Robots pass each place in the order of their plan: none claims a place until the team-mates
that the plan has there earlier are past. So the one that is furthest behind can always go on.
"""

import math
import random
from collections import deque

import numpy as np

from persmon_ros.driving.site.follower import Follower
from persmon_ros.driving.situation import Situation
from persmon_ros.driving.team_plan import TeamPlan
from persmon_ros.geometry import Floats, distances_to_line
from persmon_ros.ground.grid import Mask
from persmon_ros.model.trajectory import unroll
from persmon_ros.monitor.mission_state import RobotState

STRIDE = 0.04  # metres between the places that are tested
BERTH = 0.08  # metres beyond the gap at which a robot waits its turn, so that the other can pass
_SAME = 0.05  # metres within which a new path counts as the one that was claimed
_LEFT = 0.5  # metres from its claim, at which a robot has been moved off it
_IN_FLIGHT = 50  # claims that are kept until the monitor shows them


def occupied(member: RobotState) -> Floats:
    """The line on which a robot may be now, or before its team-mates next hear of it."""
    here, path = np.array([member.position]), member.claim.path
    if not len(path) or distances_to_line(here, path)[0] > _LEFT + member.claim.stray:
        return here
    return np.vstack([here, path])


class Traffic:
    """One robot's side of the rules. It keeps within `stray` metres of its track."""

    def __init__(self) -> None:
        self._serial = random.SystemRandom().getrandbits(40)  # unlike an earlier planner's
        self._sent: deque[tuple[int, Floats]] = deque(maxlen=_IN_FLIGHT)
        self._granted: Floats | None = None
        self._last = -math.inf, np.zeros(0)  # the clock and the robot's place at the last claim

    def limit(
        self, known: Situation, plan: TeamPlan, follower: Follower, wanted: float, stray: float
    ) -> float:
        """Claim the track towards the station `wanted`, and return how far the robot may go."""
        assert known.state
        track, start = follower.track, follower.station
        stations = np.linspace(start, max(start, wanted), 2 + int(max(0, wanted - start) / STRIDE))
        places, times = track.places_at(stations), track.times_at(stations)
        clear, in_turn = np.ones((2, len(places)), bool)
        for index, mate in enumerate(known.state.robots):
            if index != known.index and _may_meet(known, plan, index, places, stations, times[-1]):
                gap = known.mission.separation + stray + (mate.claim.stray or stray)
                clear &= _clear_of(places, mate, gap, known.mission.separation)
                if mate.able and plan.crew[index]:
                    in_turn &= _in_turn(places, times, plan, index, mate, gap)
        safe = self._on_own_claims(places, known.state.robots[known.index].claim.serial) & clear
        if self._granted is not None and not safe.all():
            safe |= _on(places, self._granted)
        limit = float(stations[_last(safe)])
        self._granted = track.line(start, limit)
        wanted = max(limit, stations[_last(clear & in_turn)])
        self._claim(known, np.vstack([self._skid(known), track.line(start, wanted)]), stray)
        return limit

    def release(self, known: Situation, stray: float, at_rest: bool) -> None:
        """The robot has been told to stop. Its claim stands until it is at rest."""
        self._granted = None
        if at_rest:
            self._sent.clear()
            self._claim(known, np.array([known.position]), stray)

    def _skid(self, known: Situation) -> Floats:
        """Where the robot would come to rest. A new plan may have it leave that way behind."""
        (then, before), here = self._last, np.array(known.position)
        self._last, robot = (known.clock, here), known.robot
        if not 0 < known.clock - then < 2:
            return here
        speed = min(math.dist(here, before) / (known.clock - then), robot.max_speed)
        seconds = speed / (2 * robot.max_accel) + known.motion.linear.reaction * known.base.solid
        return np.asarray(
            here + (here - before) * speed * seconds / max(math.dist(here, before), 1e-9)
        )

    def _claim(self, known: Situation, path: Floats, stray: float) -> None:
        self._serial += 1
        self._sent.append((self._serial, path))
        known.claim = known.claim._replace(serial=self._serial, path=path, stray=stray)

    def _on_own_claims(self, places: Floats, shown: int) -> Mask:
        """Which places are on the claim that the monitor shows, and on each one sent since."""
        serials = [serial for serial, _ in self._sent]
        if shown not in serials:
            return np.zeros(len(places), bool)
        for _ in range(serials.index(shown)):
            self._sent.popleft()
        return np.asarray(np.all([_on(places, path) for _, path in self._sent], axis=0))


def _may_meet(
    known: Situation, plan: TeamPlan, index: int, places: Floats, stations: Floats, until: float
) -> bool:
    """False for a team-mate whose claim and plan are plainly too far off to matter."""
    assert known.state
    mate, robot = known.state.robots[index], known.mission.robots[index]
    behind = until - (mate.claim.progress if mate.claim.plan == plan.issued else 0.0)
    claimed = max((math.dist(mate.position, at) for at in mate.claim.path.tolist()), default=0.0)
    reach = stations[-1] - stations[0] + max(claimed, robot.max_speed * behind)
    astray = 2 * (known.mission.ground.tolerance + 1) + 2 * mate.claim.stray
    return bool(math.dist(places[0], mate.position) < reach + known.mission.separation + astray)


def _on(places: Floats, line: Floats) -> Mask:
    """A place may be a little beside the line, but not past its end, or a claim would creep on."""
    aside, to_end = distances_to_line(places, line), np.linalg.norm(places - line[-1], axis=1)
    return np.asarray((aside <= _SAME) & ((aside < to_end - 1e-9) | (to_end < 1e-6)))


def _clear_of(places: Floats, mate: RobotState, gap: float, separation: float) -> Mask:
    """Robots that are within the gap already must only not come closer."""
    distances = distances_to_line(places, occupied(mate))
    apart = float(np.linalg.norm(places[0] - mate.position))
    least = min(gap, max(distances[0], min((gap + separation) / 2, apart)))
    return np.asarray(distances >= least - 1e-3)


def _in_turn(
    places: Floats, times: Floats, plan: TeamPlan, index: int, mate: RobotState, gap: float
) -> Mask:
    """Which places the mate no longer has to pass before the robot's own time there."""
    progress = mate.claim.progress if mate.claim.plan == plan.issued else 0.0
    if progress >= times[-1]:
        return np.ones(len(places), bool)
    knots = unroll(plan.paths[index], plan.period or None, progress, times[-1])
    metres = np.linalg.norm(np.diff(knots[:, 1:], axis=0), axis=1).sum()
    when = np.union1d(
        knots[:, 0], np.linspace(progress, times[-1], min(2 + int(metres / STRIDE), 500))
    )
    theirs = np.column_stack([np.interp(when, knots[:, 0], axis) for axis in knots.T[1:]])
    distances = np.linalg.norm(places[:, None] - theirs, axis=2)
    least = min(gap + BERTH, distances[0, 0]) - 1e-3
    return np.asarray(((distances >= least) | (when > times[:, None])).all(axis=1))


def _last(passed: Mask) -> int:
    """The index up to which all have passed. The first is where the robot is, and always does."""
    return int(np.append(passed[1:], False).argmin())
