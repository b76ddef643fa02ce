"""Learns how one axis of the base answers commands, while the robot drives.

A bank of several thousand simple models runs beside the base, and the model that has explained the
odometry best is used. This needs no tuning, and works with noisy and sparse samples.
"""

import bisect
import itertools
import math
from typing import NamedTuple

import numpy as np

# Speeds are shares of the top speed, and accelerations are such shares per second.
DEAD_BANDS = np.array([0, 0.06, 0.12, 0.2, 0.3, 0.4, 0.5, 0.62, 0.8, 1], np.float32)
DELAYS = (0, 0.04, 0.09, 0.15, 0.22, 0.3, 0.4, 0.55)
TOP_SHARES = np.array([1, 0.75, 0.5, 0.25], np.float32)
DYNAMICS = np.array(  # an acceleration limit, and a first-order lag in seconds
    [
        *itertools.product([math.inf], [0, 0.1, 0.2, 0.35, 0.55]),
        *itertools.product([4, 2.5, 1.6, 1, 0.65, 0.4, 0.25], [0]),
        *itertools.product([1, 0.5], [0.25]),
    ],
    np.float32,
)
SMOOTHING = 0.3  # seconds over which a model's error is summed, so that noise cancels
MEMORY = 120.0  # seconds over which old evidence fades
IDLE = 5.0  # seconds without a command, after which motion says nothing about the base

# Each flaw needs some evidence, and the flaws that change the commands most need the most.
_PRIOR = (
    ((2e-3 + 4e-3 * DEAD_BANDS) * (DEAD_BANDS > 0))[:, None, None, None]
    + 1e-3 * np.array(DELAYS)[:, None, None]
    + 0.04 * (1 - TOP_SHARES)[:, None]
    + 1e-3 * (1 / DYNAMICS[:, 0] + DYNAMICS[:, 1])
).astype(np.float32)


class Axis(NamedTuple):
    """The best model of one axis and its state, in metres or radians."""

    top: float  # the highest speed that may be commanded
    top_share: float  # the share of that speed that the base reaches
    dead_band: float
    delay: float
    lag: float
    accel: float
    speed: float
    travel: float  # measured since the start
    pending: float  # the motion that the commands so far will still cause, through delay and lag
    command: float  # that is in force

    @property
    def braking(self) -> float:
        """The further motion that the base needs to stop, given its acceleration limit."""
        return self.speed * abs(self.speed) / (2 * self.accel)

    @property
    def reaction(self) -> float:
        """The stopping distance from top speed, as seconds at top speed."""
        return self.delay + self.lag + self.top / (2 * self.accel)

    def __str__(self) -> str:
        return (
            f"dead band {self.dead_band:.2g}, delay {self.delay:g} s, lag {self.lag:.2g} s, "
            f"acceleration {self.accel:.2g}, top {self.top_share * self.top:.2g}"
        )


class ResponseEstimator:
    def __init__(self, top: float) -> None:
        self._top, self._travel, self._time, self._last_commanded = top, 0.0, 0.0, -math.inf
        self._times, self._commands = [-math.inf], [0.0]
        self._speeds, self._errors, self._scores = np.zeros((3, *_PRIOR.shape), np.float32)
        self._select(0)

    def send(self, command: float) -> None:
        share = command / self._top
        if self._times[-1] == self._time:  # the list must not grow while no odometry arrives
            self._commands[-1] = share
        elif share != self._commands[-1]:
            self._times.append(self._time)
            self._commands.append(share)
        self.estimate: Axis = self.estimate._replace(command=share * self._top)

    def observe(self, moved: float, seconds: float) -> None:
        """Take the motion that the odometry shows for the last `seconds`."""
        self._time, self._travel = self._time + seconds, self._travel + moved
        if self._commands[-1]:
            self._last_commanded = self._time
        if self._time - self._last_commanded > IDLE + seconds:
            self._speeds[:] = self._errors[:] = 0.0
            self._select(self._model)
            return
        middle = self._time - seconds / 2
        acting = [bisect.bisect(self._times, middle - delay + 1e-9) - 1 for delay in DELAYS]
        wanted = np.array([self._commands[index] for index in acting], np.float32)
        del self._times[1 : acting[-1] + 1], self._commands[: acting[-1]]
        passed = wanted * (abs(wanted) >= DEAD_BANDS[:, None] - 1e-6)
        change = np.minimum(np.maximum(passed[..., None], -TOP_SHARES), TOP_SHARES)[..., None]
        change = (change - self._speeds) * (seconds / (seconds + DYNAMICS[:, 1]))
        most = seconds * DYNAMICS[:, 0]
        self._speeds += np.minimum(np.maximum(change, -most, out=change), most, out=change)
        self._errors *= math.exp(-seconds / SMOOTHING)
        self._errors += moved / self._top - seconds * self._speeds
        self._scores *= math.exp(-seconds / MEMORY)
        self._scores += seconds * self._errors**2
        self._select(int((self._scores + _PRIOR).argmin()))

    def forget(self) -> None:
        """Drop all evidence, because a stall has made it misleading."""
        self._scores[:] = self._errors[:] = 0
        self._select(0)

    def _select(self, model: int) -> None:
        self._model: int = model
        top, (band, delays, tops, dynamics) = self._top, np.unravel_index(model, _PRIOR.shape)
        dead_band, delay = round(float(DEAD_BANDS[band]), 2) * top, DELAYS[delays]
        top_share, (accel, lag) = float(TOP_SHARES[tops]), DYNAMICS[dynamics].tolist()
        speed, since, delayed = float(self._speeds.flat[model]) * top, self._time - delay, 0.0
        for start, end, share in zip(self._times, [*self._times[1:], self._time], self._commands):
            if end > since and abs(share) * top >= dead_band:
                delayed += max(-top_share, min(top_share, share)) * (end - max(start, since))
        self.estimate = Axis(
            top, top_share, dead_band, delay, lag, accel * top, speed, self._travel,
            pending=delayed * top + lag * speed, command=self._commands[-1] * top,
        )  # fmt: skip
