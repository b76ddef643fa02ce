"""Steering on a site: a differential base through doors, or one that moves in any direction."""

import math

import numpy as np

from persmon_ros.driving.route.follower import Setpoint
from persmon_ros.driving.route.steering import Steering
from persmon_ros.driving.site.follower import Follower
from persmon_ros.driving.site.track import Track
from persmon_ros.driving.situation import Command, Intent, Situation
from persmon_ros.geometry import Floats, Pose
from persmon_ros.ground.route.route import Route
from persmon_ros.model.robot import SHARP_CORNER, Robot

_CUT = 0.15  # metres ahead times radians of bend, at which about 3 cm of a bend are cut off
_SWERVE = 0.15  # metres
_NEAREST, _SOONEST = 0.2, 0.4  # metres and seconds ahead, at which a base can still aim


class WheelSteering(Steering):
    """The route's steering along a track. It aims nearer in bends, where walls are close."""

    astray = 0.38

    def __init__(self, robot: Robot) -> None:
        super().__init__(Route(np.eye(2)), robot)
        self._track: Track | None = None
        self._halt = 0.0

    def position_of(self, known: Situation) -> Floats:
        return np.array(known.pose.compose(Pose(known.motion.linear.pending))[:2])

    def command(
        self, known: Situation, follower: Follower, speed: float, room: float
    ) -> tuple[Command, Intent | None]:
        track, self.robot = follower.track, known.robot
        if track is not self._track and track.length:
            self.follow(Route(track.vertices))
        if track is not self._track or track.next_halt(follower.station) != self._halt:
            self._nose = 0  # after a halt it takes the gear for which it has least to turn
        self._track, self._halt = track, track.next_halt(follower.station)
        facing = int(follower.station < track.length)
        setpoint = Setpoint(speed * (room > 0), facing, room or math.inf)
        command, intent = self.steer(known.pose, follower.station, setpoint, known.motion)
        return command, intent and intent._replace(turns=True)

    def _reach(self, position: float, seconds: float) -> tuple[float, float]:
        usual, route = super()._reach(position, seconds)[0], self.route
        stations = route.stations[:-1]
        near = (stations > position - 0.1) & (stations < min(position + usual, self._halt - 1e-6))
        turn = float(abs(route.bends[near & (abs(route.bends) <= SHARP_CORNER)]).sum())
        reach = min(usual, max(_NEAREST, _CUT / max(turn, 1e-9)))
        return reach, reach / max(_SOONEST, seconds)


class VectorSteering:
    """Commands the velocity that brings the base onto the track a moment ahead."""

    def __init__(self) -> None:
        self._velocity = np.zeros(3)

    def stopped(self) -> None:
        self._velocity = np.zeros(3)

    def position_of(self, known: Situation) -> Floats:
        if not known.base.solid:
            return np.array(known.position)
        forwards, leftwards, upwards = (axis.pending for axis in known.motion.drives)
        x, y, _ = known.pose.compose(Pose(forwards, leftwards))
        return np.array([x, y, known.position[2] + upwards])

    def command(
        self, known: Situation, follower: Follower, speed: float, room: float
    ) -> tuple[Command, Intent | None]:
        robot, track, step = known.robot, follower.track, known.motion.step
        moment = max(step, _SOONEST * known.base.solid)
        accel = min(robot.max_accel, *(axis.accel for axis in known.motion.drives))
        speed = min(speed, room / moment, math.sqrt(2 * accel * room) if room else 0.0)
        wanted, place = np.zeros(3), self.position_of(known)
        wanted[: len(place)] = (track.places_at(follower.station + speed * moment) - place) / moment
        if _swerves(self._velocity, wanted, accel):  # its claim covers only a straight stop
            wanted[:] = 0
        most = speed if speed and known.base.solid else robot.max_speed
        change = _within(wanted, min(robot.max_speed, 1.2 * most + 0.1)) - self._velocity
        self._velocity = self._velocity + _within(change, robot.max_accel * step)
        self._velocity[abs(self._velocity) < 1e-9] = 0
        x, y = Pose(yaw=-known.pose.yaw).transform_points(self._velocity[:2]).tolist()
        command, tangent = (
            Command(x, 0.0, y, float(self._velocity[2])),
            track.tangents[follower.piece],
        )
        if not speed or math.hypot(*tangent[:2]) < 0.1:
            return command, None
        start = follower.station

        def path(length: float) -> Floats:
            line = track.line(start, start + min(room, length))[:, :2]
            beyond = line[-1] + tangent[:2] * max(length - room, 0.0)
            return np.vstack([known.pose[:2], line[1:], beyond])

        aside = math.atan2(tangent[1], tangent[0]) - known.pose.yaw
        return command, Intent(1, 1, room, True, path, aside)


def _swerves(velocity: Floats, wanted: Floats, accel: float) -> bool:
    """Whether turning from one to the other would take the base well off both ways."""
    across = velocity - wanted * max(float(velocity @ wanted), 0) / (float(wanted @ wanted) + 1e-12)
    return bool(across @ across / (2 * accel) > _SWERVE)


def _within(vector: Floats, length: float) -> Floats:
    return vector * min(1.0, length / max(float(np.linalg.norm(vector)), 1e-12))
