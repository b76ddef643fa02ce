"""The cmd_vel driver on a site: the guide says how far and how fast, the steering which way."""

from persmon_ros.driving.driver import Driver
from persmon_ros.driving.route.steering import arrival_distance
from persmon_ros.driving.site.guide import Guide, Manner
from persmon_ros.driving.site.steering import VectorSteering, WheelSteering
from persmon_ros.driving.situation import Command, Intent, Situation
from persmon_ros.driving.team_plan import TeamPlan
from persmon_ros.geometry import Floats
from persmon_ros.model.mission import Mission
from persmon_ros.model.robot import SHARP_CORNER

STRAY = 0.1  # metres by which a steered base may be beside its track
_ROUND_TRIP = 0.9  # seconds in which a claim is sent, shown by the monitor, and renewed


class SiteDriver(Driver):
    def __init__(self, mission: Mission, index: int) -> None:
        self._guide = Guide()
        self._wheels, self._vector = WheelSteering(mission.robots[index]), VectorSteering()

    def drive(self, known: Situation, plan: TeamPlan) -> tuple[Command, Intent | None]:
        steering = self._wheels if known.base.steered else self._vector
        # Decisions are for where the commands so far will bring a base that is late.
        follower = self._guide.update(known, plan, steering.position_of(known), _manner(known))
        end = min(follower.track.next_halt(follower.station), self._guide.limit)
        room = 0.0 if follower.resting else max(0.0, end - follower.station)
        return steering.command(known, follower, follower.speed(known.time - plan.origin), room)

    def stopped(self, known: Situation) -> None:
        self._guide.stopped(known)
        self._wheels.stopped()
        self._vector.stopped()

    def ahead(self, known: Situation, plan: TeamPlan) -> Floats:
        return self._guide.ahead(known, plan)


def _manner(known: Situation) -> Manner:
    robot, motion = known.robot, known.motion
    round_trip = max(_ROUND_TRIP, 4 * motion.step)
    foresight = round_trip + max(robot.halt_time, 2 * motion.linear.reaction * known.base.solid)
    if known.base.steered:
        arrived = arrival_distance(motion)
        return Manner(STRAY, 0.35, SHARP_CORNER, arrived, arrived, 3 * arrived, foresight)
    if known.base.solid:
        return Manner(2 * STRAY, 0.6, SHARP_CORNER, 0.08, 0.15, 0.1, foresight)
    # Turning within half a step of a corner wins back what whole steps would lose at each.
    passed = robot.max_speed * motion.step / 2
    return Manner(passed, 0.35 + passed, SHARP_CORNER, 1e-6, passed, 0.05, foresight)
