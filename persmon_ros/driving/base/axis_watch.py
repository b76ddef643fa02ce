"""Compares the commands with the motion on one axis of the base."""

from collections import deque

from persmon_ros.driving.base.response import Axis

WINDOW = 3.0  # seconds of commands that are compared with the motion
CONFIRM = 1.0  # further seconds for which a stall must last
AFTERMATH = 0.7  # seconds after a command, during which motion still counts as its answer


class AxisWatch:
    """Detects a base that stalls or moves the wrong way. A slow or late base must pass."""

    def __init__(self, least_share: float) -> None:
        """A command below `least_share` of the top speed is allowed to have no visible effect."""
        self._least_share = least_share
        self._time = self._idle = self._dead_band = 0.0
        self._asked = self._recently_asked = 0.0  # integrals of the command. The second one fades
        self._travel = self._farthest = 0.0  # smoothed, and its extreme in the commanded direction
        self._coasting = 0.0  # motion against this command that earlier commands explain
        self._history: deque[tuple[float, float, float]] = deque()  # time, asked, travel
        self.restart()

    def restart(self) -> None:
        self._history.clear()
        self._sign, self._stuck_for, self.moves, self.opposes = 0, 0.0, False, False

    @property
    def stalled(self) -> bool:
        return self._stuck_for > CONFIRM

    def observe(self, axis: Axis, seconds: float) -> None:
        self._time, self._asked = self._time + seconds, self._asked + axis.command * seconds
        self._travel += (axis.travel - self._travel) * seconds / (seconds + 0.15)
        self._check_direction(axis, seconds)
        self._check_headway(axis, seconds)

    def _check_direction(self, axis: Axis, seconds: float) -> None:
        command = axis.command
        sign = (command > 0) - (command < 0) if abs(command) >= self._least_share * axis.top else 0
        self._idle = 0.0 if sign else self._idle + seconds
        if not sign and self._idle < AFTERMATH:
            sign = self._sign
        if sign != self._sign:
            self._sign, self._farthest = sign, self._travel
            self._coasting = 2 * max(0.0, -sign * self._recently_asked)
        elif (self._travel - self._farthest) * sign > 0:
            self._farthest = self._travel
        self._recently_asked += command * seconds - self._recently_asked * seconds / (seconds + 2)
        allowed = self._coasting + max(0.15, 0.4 * axis.top)
        self.opposes = (self._farthest - self._travel) * sign > allowed

    def _check_headway(self, axis: Axis, seconds: float) -> None:
        history = self._history
        if axis.dead_band > self._dead_band:  # commands get stronger, and deserve a fresh trial
            history.clear()
        self._dead_band = axis.dead_band
        history.append((self._time, self._asked, self._travel))
        while self._time - history[0][0] > WINDOW:
            history.popleft()
        asked = abs(self._asked - history[0][1])
        is_telling = asked > max(self._least_share * axis.top * WINDOW, 0.1)
        moved = max(abs(self._travel - row[2]) for row in (history[0], history[len(history) // 2]))
        self.moves = is_telling and moved > 0.15 * asked
        self._stuck_for = self._stuck_for + seconds if is_telling and moved < 0.1 * asked else 0.0
