"""The rig on a site: with a localiser, the stub's lidar, and a network that may be slow."""

import heapq
import itertools

import numpy as np
from rig import Rig

from persmon_ros.driving.command import Command
from persmon_ros.monitor.odometry import Sample


class SiteRig(Rig):
    """`latency()` gives each message's seconds. Robots that are `held` ignore their commands."""

    def __init__(self, mission, controller="plan", *, latency=lambda: 0.0, **options):
        super().__init__(mission, controller, **options)
        self.latency, self.held, self._ticks = latency, set(), 0
        self._mail, self._order, self._due = [], itertools.count(), {}
        step = self.world.step
        self.world.step = lambda commands, seconds: step(
            [Command() if n in self.held else c for n, c in enumerate(commands)], seconds
        )

    def visited(self, since=0.0):
        return {visit.point for visit in self.monitor.visits if visit.time >= since}

    def least_gap(self):
        rows = self.positions()
        pairs = itertools.combinations(range(rows.shape[1]), 2)
        return min(np.linalg.norm(rows[:, a] - rows[:, b], axis=1).min() for a, b in pairs)

    def tick(self):
        self._deliver()
        for index, (body, pilot) in enumerate(zip(self.world.bodies, self.pilots)):
            if self._ticks % 5 == 0 and index not in self.unplugged:
                fix = Sample(self.now, body.pose, self.mission.ground.frame)
                self.monitor.feeds[index].tracker.localise(fix)
            if self.laser and self._ticks % 2 == 0:
                pilot.on_scan(self.world.scan(index, self.now))
        self._ticks += 1
        super().tick()

    def _share(self, state):
        for pilot in self.pilots:
            self._post(pilot, "state", lambda pilot=pilot: self._hear(pilot, state))
        self._deliver()

    def _hear(self, pilot, state):
        pilot.on_state(state, self.now)
        index = pilot.observer.index
        if found := self._replan(index):
            plan = self.sent(found)
            for other in self.pilots:
                self._post(other, "plan", lambda other=other: other.on_plan(plan))
        beat = self.sent(pilot.heartbeat())
        self._post(pilot, "beat", lambda: self.monitor.heartbeat(index, beat))

    def _post(self, pilot, topic, action):
        """Like DDS, it keeps the order of each topic's messages."""
        if (index := pilot.observer.index) not in self.unplugged:
            due = max(self._due.get((index, topic), 0), self.now + self.latency())
            self._due[index, topic] = due
            heapq.heappush(self._mail, (due, next(self._order), action))

    def _deliver(self):
        while self._mail and self._mail[0][0] <= self.now:
            heapq.heappop(self._mail)[2]()
