"""The `cmd_vel` driver on a site, which steers along the track with our own controllers."""

from persmon_ros.driving.command import Command, Intent
from persmon_ros.driving.following.steering import arrival_distance
from persmon_ros.driving.observation import Observation
from persmon_ros.driving.site.steering import VectorSteering, WheelSteering
from persmon_ros.driving.site.track_driver import Tolerances, TrackDriver
from persmon_ros.model.mission import Mission
from persmon_ros.model.robot import SHARP_CORNER
from persmon_ros.team.messages import TeamPlan
from persmon_ros.team.site.traffic import STEERING_MARGIN

_CLAIM_ROUND_TRIP = 0.9  # seconds in which a claim is sent, shown by the monitor, and renewed


class SiteDriver(TrackDriver):
    def __init__(self, mission: Mission, index: int) -> None:
        super().__init__(mission, index)
        self._wheels, self._vector = WheelSteering(), VectorSteering()

    def drive(self, obs: Observation, plan: TeamPlan) -> tuple[Command, Intent | None]:
        steering = self._wheels if obs.base.steered else self._vector
        follower = self._advance(obs, plan, steering.predicted_place(obs), _tolerances(obs))
        end = min(follower.track.next_halt(follower.station), self._limit)
        room = 0.0 if follower.resting else max(0.0, end - follower.station)
        return steering.command(obs, follower, follower.speed(obs.time - plan.origin), room)

    def stopped(self, obs: Observation) -> None:
        super().stopped(obs)
        self._wheels.stopped()
        self._vector.stopped()


def _tolerances(obs: Observation) -> Tolerances:
    robot, motion = obs.robot, obs.motion
    stopping_time = max(robot.halt_time, 2 * motion.linear.reaction if obs.base.solid else 0.0)
    foresight = max(_CLAIM_ROUND_TRIP, 4 * motion.step) + stopping_time
    if obs.base.steered:
        arrived = arrival_distance(motion)
        margin, off_track, passed, least_move = STEERING_MARGIN, 0.35, arrived, 3 * arrived
    elif obs.base.solid:  # a drone
        margin, off_track, arrived, passed, least_move = 2 * STEERING_MARGIN, 0.6, 0.08, 0.15, 0.1
    else:  # the stub's point, which wins back lost time by turning within half a step of a corner
        margin = passed = robot.max_speed * motion.step / 2
        off_track, arrived, least_move = 0.35 + passed, 1e-6, 0.05
    return Tolerances(margin, off_track, SHARP_CORNER, arrived, passed, least_move, foresight)
