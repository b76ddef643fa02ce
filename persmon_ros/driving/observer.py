"""Keeps the latest odometry, scan and state, and locates the robot from them."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from persmon_ros.driving.base.motion import MotionEstimator
from persmon_ros.driving.lidar import Lidar
from persmon_ros.driving.observation import Links, Observation
from persmon_ros.driving.scan import Scan
from persmon_ros.geometry import Pose
from persmon_ros.model.mission import Mission
from persmon_ros.model.robot import Robot
from persmon_ros.monitor.odometry import SILENT, Sample, SampleFilter
from persmon_ros.team.messages import MissionState, RobotState


class Observer:
    def __init__(self, mission: Mission, index: int, robot: Robot, lidar: Lidar | None) -> None:
        self.mission, self.index, self.clock = mission, index, 0.0
        self.samples = SampleFilter()
        self.motion = MotionEstimator(robot, flies=mission.ground.has_height)
        self.state: MissionState | None = None
        self.placement: RobotState | None = None
        self._max_speed, self._now, self._links = robot.max_speed, 0.0, Links()
        self._lidar = lidar
        self._new_scan: Scan | None = None
        self._odometry_heard = self._state_heard = -math.inf
        self._pose, self.position, self._offset = Pose(), robot.start, math.inf
        self._locator = mission.ground.locator(robot.start)
        self._overtime = 0.0  # seconds since the mission's clock stopped at its horizon

    @property
    def since_state(self) -> float:
        """Seconds from the monitor's last state to the last odometry sample."""
        sample, state = self.samples.last, self.state
        if not (sample and state and self.index < len(state.robots)):
            return 0.0
        return min(max(0.0, sample.stamp - state.robots[self.index].stamp), 2 * SILENT)

    @property
    def expects_state(self) -> bool:
        """Whether the monitor will send a state for the last sample."""
        if not (self.state and self.placement):
            return not self.state
        return self.state.robots[self.index].live and self.since_state > self.state.period - 1e-6

    @property
    def time(self) -> float:
        """The mission's time at the last odometry sample."""
        if not (self.state and self.state.started):
            return 0.0
        return self.state.time + (self._overtime or self.since_state)

    def observation(self, robot: Robot, **others: Any) -> Observation:
        """`others` are the fields that come from the pilot's other parts."""
        state, time, lidar = self.state, self.time, self._lidar
        return Observation(
            self.mission, self.index, robot, self._now, self.clock, time, self._links,
            self.samples.last, self.clock - self._odometry_heard, self.samples.malformed,
            self.motion.estimate(), lidar.sweep if lidar else None, lidar.misfit if lidar else None,
            state, self.clock - self._state_heard, self.placement,
            self._pose, self.position, self._offset, **others,
        )  # fmt: skip

    def set_time(self, now: float) -> None:
        seconds = min(max(0.0, now - self._now), SILENT)
        self.clock, self._now = self.clock + seconds, now
        if self._past_horizon:
            self._overtime += seconds

    def set_direction(self, direction: int) -> None:
        self._locator.set_direction(direction)

    def on_links(self, links: Links) -> None:
        self._links = links

    def on_scan(self, scan: Scan) -> None:
        self._new_scan = scan

    def read_scan(self) -> None:
        """Process a new scan. That waits until now, so that the odometry of its time is known."""
        scan, self._new_scan = self._new_scan, None
        if scan and self._lidar:
            self._lidar.on_scan(scan, self.motion.trail, self.placement and self.placement.anchor)

    def on_odometry(self, sample: Sample, now: float) -> bool:
        """Returns whether the sample was accepted."""
        ground = self.mission.ground
        if not self.samples.accept(sample := sample.on(ground), now):
            return False
        self.set_time(now)
        self._odometry_heard = self.clock
        self.motion.observe(sample, drifts=ground.has_drift(self.position))
        self.read_scan()
        self._locate()
        return True

    def on_state(self, state: MissionState, now: float) -> None:
        self.set_time(now)
        state = _with_silent_teammates(state, self.state, self.index)
        self.state, self._state_heard = state, self.clock
        if not self._past_horizon:
            self._overtime = 0.0
        if state.fingerprint != self.mission.fingerprint:
            return
        own, before = state.robots[self.index], self.placement
        # A restarted monitor may have anchored the ground elsewhere. Our heartbeat corrects it.
        if not own.placed or (before and before.anchored_at != own.anchored_at):
            return
        self.placement = own
        disagreement = np.linalg.norm(np.subtract(own.position, self.position))
        if not before or disagreement > 1 + 2 * self._max_speed:
            self._locator.reset(own.position)
        if not before:
            self._locate()

    @property
    def _past_horizon(self) -> bool:
        return bool(self.state and self.state.started and self.state.time >= self.state.end)

    def _locate(self) -> None:
        if (sample := self.samples.last) and self.placement:
            compose = self._lidar.pose if self._lidar else Pose.compose
            self._pose = compose(self.placement.anchor, sample.pose)
            height = self.placement.anchor_height + sample.height
            self.position, self._offset = self._locator.locate(*self._pose[:2], height)


def _with_silent_teammates(
    state: MissionState, last: MissionState | None, own: int
) -> MissionState:
    """Fill in the team-mates that a restarted monitor has not placed, from the last state."""
    if not last or last.fingerprint != state.fingerprint or all(r.placed for r in state.robots):
        return state
    robots = list(state.robots)
    for n, (new, old) in enumerate(zip(state.robots, last.robots)):
        if n != own and old.placed and not new.placed:
            report = new.report._replace(claim=old.report.claim, progress=old.report.progress)
            robots[n] = new._replace(position=old.position, placed=True, report=report)
    return replace(state, robots=tuple(robots))
