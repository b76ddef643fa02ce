"""Commands against motion, on one axis of the base."""

from collections import deque

from persmon_ros.driving.response import Response

WINDOW = 3.0  # seconds of commands that are compared with motion
CONFIRM = 1.0  # seconds for which a stall must last beyond that
AFTERMATH = 0.7  # seconds after a command, in which motion is still its answer


class AxisWatch:
    """Compares one axis's commands with its motion. Slow and late bases must pass."""

    def __init__(self, response: Response, least: float) -> None:
        """Commands below the share `least` of the top may rightly have no effect that shows."""
        self.response, self._least = response, least
        self._time = self._asked = self._owed = self._idle = 0.0
        self._smooth = self._best = self._coasting = 0.0
        self._sign, self._dead_band = 0, 0.0
        self._rows: deque[tuple[float, float, float]] = deque()  # time, asked, travel
        self.restart()

    def restart(self) -> None:
        self._rows.clear()
        self._sign, self._stuck_for, self.moves = 0, 0.0, False

    @property
    def stalled(self) -> bool:
        return self._stuck_for > CONFIRM

    @property
    def opposes(self) -> bool:
        """Whether it has gone against a command by more than earlier commands explain."""
        allowed = self._coasting + max(0.15, 0.4 * self.response.top)
        return (self._best - self._smooth) * self._sign > allowed

    def observe(self, seconds: float) -> None:
        command, top = self.response.command, self.response.top
        self._time, self._asked = self._time + seconds, self._asked + command * seconds
        self._smooth += (self.response.travel - self._smooth) * seconds / (seconds + 0.15)
        sign = (command > 0) - (command < 0) if abs(command) >= self._least * top else 0
        self._idle = 0.0 if sign else self._idle + seconds
        sign = sign or self._sign * (self._idle < AFTERMATH)
        if sign != self._sign:
            self._sign, self._best = sign, self._smooth
            self._coasting = 2 * max(0.0, -sign * self._owed)
        elif (self._smooth - self._best) * sign > 0:
            self._best = self._smooth
        self._owed += command * seconds - self._owed * seconds / (seconds + 2)

        if self.response.dead_band > self._dead_band:  # stronger commands deserve a fresh try
            self._rows.clear()
        self._dead_band = self.response.dead_band
        self._rows.append((self._time, self._asked, self._smooth))
        while self._time - self._rows[0][0] > WINDOW:
            self._rows.popleft()
        asked = abs(self._asked - self._rows[0][1])
        enough = asked > max(self._least * top * WINDOW, 0.1)
        moved = max(
            abs(self._smooth - row[2]) for row in (self._rows[0], self._rows[len(self._rows) // 2])
        )
        self.moves = enough and moved > 0.15 * asked
        self._stuck_for = self._stuck_for + seconds if enough and moved < 0.1 * asked else 0.0
