"""Steering on a site: a differential base through doors, or a base that moves in any direction."""

import math

import numpy as np

from persmon_ros.driving.command import Command, Intent
from persmon_ros.driving.following.steering import Setpoint, Steering
from persmon_ros.driving.observation import Observation
from persmon_ros.driving.site.follower import TrackFollower
from persmon_ros.driving.site.track import Track
from persmon_ros.geometry import Floats, Pose
from persmon_ros.ground.polyline import Polyline
from persmon_ros.model.robot import SHARP_CORNER, Robot

_CORNER_CUT = 0.15  # the product of look-ahead and bend angle at which about 3 cm are cut off
_SWERVE = 0.15  # metres
_LEAST_DISTANCE, _LEAST_TIME = 0.2, 0.4  # the shortest look-ahead with which a base can still aim


class WheelSteering(Steering):
    """Pure pursuit along a track. The look-ahead shrinks in bends, where walls are close."""

    misaligned = 0.38

    def __init__(self) -> None:
        super().__init__()
        self._track: Track | None = None
        self._next_halt = 0.0

    def predicted_place(self, obs: Observation) -> Floats:
        return np.array(obs.pose.compose(Pose(obs.motion.linear.pending))[:2])

    def command(
        self, obs: Observation, follower: TrackFollower, speed: float, room: float
    ) -> tuple[Command, Intent | None]:
        track, halt = follower.track, follower.track.next_halt(follower.station)
        if track is not self._track and track.length:
            self.follow(Polyline(track.vertices))
        if halt != self._next_halt:
            self._facing = 0  # after a halt, the robot takes the gear that needs the smaller turn
        self._track, self._next_halt = track, halt
        facing = int(follower.station < track.length)
        setpoint = Setpoint(speed if room else 0.0, facing, room or math.inf)
        command, intent = self.steer(obs, follower.station, setpoint)
        return command, intent and intent._replace(turns=True)

    def _look_ahead(self, robot: Robot, position: float, seconds: float) -> tuple[float, float]:
        usual, _ = super()._look_ahead(robot, position, seconds)
        stations, bends = self._line.stations[:-1], abs(self._line.bends)
        ahead = (stations > position - 0.1) & (
            stations < min(position + usual, self._next_halt - 1e-6)
        )
        turn = float(bends[ahead & (bends <= SHARP_CORNER)].sum())
        distance = min(usual, max(_LEAST_DISTANCE, _CORNER_CUT / max(turn, 1e-9)))
        return distance, distance / max(_LEAST_TIME, seconds)


class VectorSteering:
    """Commands the velocity that brings the base onto the track a moment ahead."""

    def __init__(self) -> None:
        self._velocity = np.zeros(3)  # in the ground's frame

    def stopped(self) -> None:
        self._velocity = np.zeros(3)

    def predicted_place(self, obs: Observation) -> Floats:
        if not obs.base.solid:
            return np.array(obs.position)
        forwards, leftwards, upwards = (axis.pending for axis in obs.motion.translations)
        x, y, _ = obs.pose.compose(Pose(forwards, leftwards))
        return np.array([x, y, obs.position[2] + upwards])

    def command(
        self, obs: Observation, follower: TrackFollower, speed: float, room: float
    ) -> tuple[Command, Intent | None]:
        robot, track, step, start = obs.robot, follower.track, obs.motion.step, follower.station
        moment = max(step, _LEAST_TIME) if obs.base.solid else step
        accel = min(robot.max_accel, *(axis.accel for axis in obs.motion.translations))
        speed = min(speed, room / moment, math.sqrt(2 * accel * room) if room else 0.0)
        wanted, place = np.zeros(3), self.predicted_place(obs)
        wanted[: len(place)] = (track.places_at(start + speed * moment) - place) / moment
        if _swerves(self._velocity, wanted, accel):  # the robot's claim covers only a straight stop
            wanted[:] = 0
        cruise = speed if speed and obs.base.solid else robot.max_speed
        change = _capped(wanted, min(robot.max_speed, 1.2 * cruise + 0.1)) - self._velocity
        self._velocity = self._velocity + _capped(change, robot.max_accel * step)
        self._velocity[abs(self._velocity) < 1e-9] = 0
        x, y = Pose(yaw=-obs.pose.yaw).transform_points(self._velocity[:2]).tolist()
        command = Command(linear=x, lateral=y, vertical=float(self._velocity[2]))
        tangent = track.tangents[follower.piece][:2]
        if not speed or math.hypot(*tangent) < 0.1:
            return command, None

        def path(length: float) -> Floats:
            line = track.line(start, start + min(room, length))[:, :2]
            return np.vstack([obs.pose[:2], line[1:], line[-1] + tangent * max(length - room, 0.0)])

        slip_angle = math.atan2(tangent[1], tangent[0]) - obs.pose.yaw
        return command, Intent(1, 1, room, True, path, slip_angle)


def _swerves(velocity: Floats, wanted: Floats, accel: float) -> bool:
    """Whether changing from one velocity to the other would take the base well off both lines."""
    across = velocity - wanted * max(float(velocity @ wanted), 0) / (float(wanted @ wanted) + 1e-12)
    return bool(across @ across / (2 * accel) > _SWERVE)


def _capped(vector: Floats, length: float) -> Floats:
    return vector * min(1.0, length / max(float(np.linalg.norm(vector)), 1e-12))
