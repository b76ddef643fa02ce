"""The default rates and the YAML formatting that the mission templates share."""

import json
import math
from collections.abc import Iterable

GROWTH = 0.01
_LOAD = 0.15  # growth as a fraction of the reduction that a sweep provides


def reduction_for(length: float, sensing_range: float) -> float:
    """A reduction rate with ample margin for a sweep, which serves a point r / L of the time."""
    return max(1.0, rounded(GROWTH * length / sensing_range / _LOAD))


def flow_list(numbers: Iterable[float]) -> str:
    return f"[{', '.join(f'{number + 0.0:.12g}' for number in numbers)}]"


def quoted(text: str) -> str:
    """Text as a YAML scalar, with quotes only if it is not a plain word."""
    plain = text.isidentifier() and text.lower() != "null"
    return text if plain else json.dumps(text, ensure_ascii=False)


def on_one_line(text: str) -> str:
    """Text that is safe in a YAML comment."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())[:200]


def rounded(value: float) -> float:
    """Round a positive number to two significant digits."""
    return round(value, 1 - math.floor(math.log10(value)))
