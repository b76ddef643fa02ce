"""What the missions to start from share: their first rates, and how they write values."""

import json
import math

GROWTH, _LOAD = 0.01, 0.15


def reduction_for(length: float, sensing_range: float) -> float:
    """A sweep has each point in range for r / L of the time, and this leaves it time to spare."""
    return max(1.0, rounded(GROWTH * length / sensing_range / _LOAD))


def quoted(text: str) -> str:
    plain = text.isidentifier() and text.lower() != "null"
    return text if plain else json.dumps(text, ensure_ascii=False)


def on_one_line(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())[:200]


def rounded(value: float) -> float:
    """To two significant digits."""
    return round(value, 1 - math.floor(math.log10(value)))
