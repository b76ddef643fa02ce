"""How the base answers commands, learnt while it drives.

Some thousands of simple models of the base run side by side, and the one that has best explained
the odometry is believed. That takes no tuning, and holds up under noise and sparse samples.
"""

import bisect
import itertools
import math

import numpy as np

# Speeds are shares of the top speed, and accelerations such shares in a second.
DEAD_BANDS = np.array([0, 0.06, 0.12, 0.2, 0.3, 0.4, 0.5, 0.62, 0.8, 1], np.float32)
DELAYS = (0, 0.04, 0.09, 0.15, 0.22, 0.3, 0.4, 0.55)
TOP_SPEEDS = np.array([1, 0.75, 0.5, 0.25], np.float32)
DYNAMICS = np.array(  # an acceleration limit, and a first-order lag in seconds
    [
        *itertools.product([math.inf], [0, 0.1, 0.2, 0.35, 0.55]),
        *itertools.product([4, 2.5, 1.6, 1, 0.65, 0.4, 0.25], [0]),
        *itertools.product([1, 0.5], [0.25]),
    ],
    np.float32,
)
SMOOTHING = 0.3  # seconds over which a model's error is summed, so that noise cancels
MEMORY = 120.0  # seconds, of the evidence
IDLE = 5.0  # seconds without a command, after which motion says nothing about the base

# Each flaw needs some evidence, and those that change the commands most need more.
_PRIOR = (
    ((2e-3 + 4e-3 * DEAD_BANDS) * (DEAD_BANDS > 0))[:, None, None, None]
    + 1e-3 * np.array(DELAYS)[:, None, None]
    + 0.04 * (1 - TOP_SPEEDS)[:, None]
    + 1e-3 * (1 / DYNAMICS[:, 0] + DYNAMICS[:, 1])
).astype(np.float32)


class Response:
    """One axis of the base, linear or angular, in metres or radians."""

    def __init__(self, top: float) -> None:
        self.top = top
        self.travel = 0.0  # measured, since the start
        self._time, self._commanded = 0.0, -math.inf
        self._times, self._commands = [-math.inf], [0.0]
        self._speeds, self._errors, self._scores = np.zeros((3, *_PRIOR.shape), np.float32)
        self._believe(0)

    def __str__(self) -> str:
        return (
            f"dead band {self.dead_band:.2g}, delay {self.delay:g} s, lag {self.lag:.2g} s, "
            f"acceleration {self.accel:.2g}, top {self.reach * self.top:.2g}"
        )

    @property
    def command(self) -> float:
        """The one in force."""
        return self._commands[-1] * self.top

    @property
    def pending(self) -> float:
        """The motion that delay and lag still owe for the commands so far."""
        since, owed = self._time - self.delay, 0.0
        for start, end, share in zip(self._times, [*self._times[1:], self._time], self._commands):
            if end > since and abs(share) * self.top >= self.dead_band:
                owed += max(-self.reach, min(self.reach, share)) * (end - max(start, since))
        return owed * self.top + self.lag * self.speed

    @property
    def braking(self) -> float:
        """The further motion that its limited acceleration takes to stop."""
        return self.speed * abs(self.speed) / (2 * self.accel)

    @property
    def reaction(self) -> float:
        """The seconds at top speed that a stop from it takes up."""
        return self.delay + self.lag + self.top / (2 * self.accel)

    def send(self, command: float) -> None:
        if self._times[-1] == self._time:  # or a base that is never observed would pile them up
            self._commands[-1] = command / self.top
        elif command / self.top != self._commands[-1]:
            self._times.append(self._time)
            self._commands.append(command / self.top)

    def observe(self, moved: float, seconds: float) -> None:
        """Take what the odometry says of the last `seconds`."""
        self._time, self.travel = self._time + seconds, self.travel + moved
        self._commanded = self._time if self.command else self._commanded
        if self._time - self._commanded > IDLE + seconds:
            self._speeds[:] = self._errors[:] = self.speed = 0.0
            return
        middle = self._time - seconds / 2
        acting = [bisect.bisect(self._times, middle - delay + 1e-9) - 1 for delay in DELAYS]
        wanted = np.array([self._commands[index] for index in acting], np.float32)
        del self._times[1 : acting[-1] + 1], self._commands[: acting[-1]]
        passed = wanted * (abs(wanted) >= DEAD_BANDS[:, None] - 1e-6)
        change = np.minimum(np.maximum(passed[..., None], -TOP_SPEEDS), TOP_SPEEDS)[..., None]
        change = (change - self._speeds) * (seconds / (seconds + DYNAMICS[:, 1]))
        most = seconds * DYNAMICS[:, 0]
        self._speeds += np.minimum(np.maximum(change, -most, out=change), most, out=change)
        self._errors *= math.exp(-seconds / SMOOTHING)
        self._errors += moved / self.top - seconds * self._speeds
        self._scores *= math.exp(-seconds / MEMORY)
        self._scores += seconds * self._errors**2
        self._believe(int((self._scores + _PRIOR).argmin()))

    def forget(self) -> None:
        """Drop the evidence, which a stall has spoilt."""
        self._scores[:] = self._errors[:] = 0
        self._believe(0)

    def _believe(self, model: int) -> None:
        band, delay, top, dynamics = np.unravel_index(model, _PRIOR.shape)
        self.dead_band = round(float(DEAD_BANDS[band]), 2) * self.top
        self.delay: float = DELAYS[delay]
        self.reach = float(TOP_SPEEDS[top])  # the share of the top speed that it makes
        self.accel, self.lag = float(DYNAMICS[dynamics, 0]) * self.top, float(DYNAMICS[dynamics, 1])
        self.speed = float(self._speeds.flat[model]) * self.top
