"""Keeps a status that comes and goes from flooding the log."""

import math

MEMORY = 30.0  # seconds for which a status that was logged counts as a repeat
SETTLED = 5.0  # seconds for which a repeat must last before it is logged


class LogFilter:
    """A new status is logged at once. A repeat is logged only once it has lasted for a while."""

    def __init__(self) -> None:
        self._status, self._since, self._last_logged = "", -math.inf, ""
        self._logged_at: dict[str, float] = {}

    def passes(self, status: str, now: float) -> bool:
        if status != self._status:
            self._status, self._since = status, now
        self._logged_at = {old: at for old, at in self._logged_at.items() if now - at < MEMORY}
        is_early_repeat = status in self._logged_at and now - self._since < SETTLED
        if status == self._last_logged or is_early_repeat:
            return False
        self._logged_at[status], self._last_logged = now, status
        return True
