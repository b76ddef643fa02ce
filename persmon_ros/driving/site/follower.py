"""Following a track. The robot switches legs on its measured position, and never runs ahead."""

import math

from persmon_ros.driving.following.driver import CATCH_UP
from persmon_ros.driving.site.track import Track
from persmon_ros.geometry import Floats
from persmon_ros.model.robot import Robot


class TrackFollower:
    """All times are the plan's. `progress` is the time at which the plan has the robot here."""

    def __init__(self, track: Track, robot: Robot, now: float) -> None:
        self.track, self._robot, self._now = track, robot, now
        self.piece, self.station, self.progress = 0, 0.0, float(track.times[0])

    @property
    def resting(self) -> bool:
        return bool(self.track.resting[self.piece])

    def advance(
        self, now: float, place: Floats, step: float, arrived: float, passed: float
    ) -> None:
        """A resting place is reached within `arrived` metres, and a bend within `passed`."""
        track, seconds, self._now = self.track, max(0.0, now - self._now), now
        # The plan counts braking and accelerating as rest, half before the stop and half after.
        early = self._robot.halt_time / 2
        while (k := self.piece) < len(track.times) - 1:
            begins, ends = track.times[k : k + 2].tolist()
            if track.resting[k]:
                waited = max(self.progress, begins + early) + seconds / (1 - CATCH_UP)
                self.progress = min(waited, max(now, self.progress), ends)
                if self.progress < ends - early - step / 2:
                    return
            else:
                length = track.stations[k + 1] - track.stations[k]
                along = float((place - track.places[k]) @ track.tangents[k])
                if length - along > (arrived if track.resting[k + 1] else passed):
                    self.station = float(track.stations[k] + max(along, 0.0))
                    self.progress = begins + (ends - begins) * max(along, 0.0) / length
                    return
            self._enter(k + 1)
            seconds = 0.0

    def skip_to(self, station: float) -> None:
        """Count the robot as having driven up to this station, wherever it really is."""
        while not self.resting and self.track.stations[self.piece + 1] <= station + 1e-9:
            self._enter(self.piece + 1)

    def speed(self, now: float) -> float:
        """The speed that brings the robot to the end of its leg on time, within the limits."""
        if self.resting:
            return 0.0
        track, k = self.track, self.piece
        seconds = track.times[k + 1] - now
        wanted = (track.stations[k + 1] - self.station) / seconds if seconds > 0 else math.inf
        limit = track.speed_limit(k, self.station, self._robot.max_accel)
        return float(min(wanted, limit, self._robot.max_speed))

    def _enter(self, piece: int) -> None:
        self.piece, self.station = piece, float(self.track.stations[piece])
        self.progress = float(self.track.times[piece])
