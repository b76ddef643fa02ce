"""Parsing the units in keys and column headings, and converting them to metres and seconds."""

import math
import re
from enum import Enum
from functools import lru_cache

from persmon_ros.files.text import to_ascii_forms


class Quantity(Enum):
    """A kind of physical quantity. Each value names the unit that the package uses for it."""

    LENGTH = "metres"
    TIME = "seconds"
    RATE = "per second"
    SPEED = "m/s"
    ACCELERATION = "m/s^2"
    TURN_RATE = "rad/s"
    DEGREES = "degrees"
    PLAIN = "a plain number"


def _by_spelling(units: dict[str, float]) -> dict[str, float]:
    return {word: size for words, size in units.items() for word in words.split()}


_LENGTHS = _by_spelling({
    "m meter meters metre metres": 1,
    "dm": 0.1,
    "cm centimeter centimeters centimetre centimetres": 0.01,
    "mm millimeter millimeters millimetre millimetres": 0.001,
    "km kilometer kilometers kilometre kilometres": 1000,
    "in inch inches": 0.0254,
    "ft foot feet": 0.3048,
    "yd yard yards": 0.9144,
    "mi mile miles": 1609.344,
})  # fmt: skip
_TIMES = _by_spelling({
    "s sec secs second seconds": 1,
    "ms msec millisecond milliseconds": 0.001,
    "min mins minute minutes": 60,
    "h hr hrs hour hours": 3600,
    "d day days": 86_400,
    "wk week weeks": 604_800,
})  # fmt: skip
_ANGLES = _by_spelling({"rad radian radians": 1, "° deg degree degrees dd": math.pi / 180})
_SHORTHAND = {
    "hz": "/s", "hourly": "/h", "daily": "/d", "mps": "m/s", "kph": "km/h", "kmh": "km/h",
    "mph": "mi/h",
}  # fmt: skip
_NO_UNIT = ("", "-", "1", "none", "unit", "units")
_PER = re.compile(r"(.*?)(?:/|\bper\b) ?(\d*\.?\d*) ?([a-z]+)(\^?2|²|/s)?")
_INVERSE = re.compile(r"[ *·]?\b([a-z]+)\^?(-1|⁻¹)$")
_BRACKETED = re.compile(r"(.*?)[(\[]([^()\[\]]*)[)\]]\s*")


def scale(unit: str, quantity: Quantity) -> float | None:
    """The factor from `unit` to the package's unit, or None if it is not a unit of `quantity`."""
    return 1.0 if unit.lower() in _NO_UNIT else _scales(unit).get(quantity)


def is_unit(text: str) -> bool:
    return bool(_scales(text))


@lru_cache(maxsize=1024)
def split_unit(label: str) -> tuple[str, str]:
    """Split a label into a key and a unit: `Max Speed (km/h)` gives `max_speed` and `km/h`."""
    label, unit = to_ascii_forms(label[:200]).strip(), ""
    if found := _BRACKETED.fullmatch(label):
        label, unit = found[1], found[2].strip()
    else:
        for gap in re.finditer(r"(?<=\w)([ _]in[ _]|[ _]?/[ _]?|[ _])", label):
            # The slash is part of the unit in `growth/h`, but only a separator in `x/cm`.
            rest = label[gap.end() :].replace("_", " ")
            rest = f"/{rest}" if "/" in gap[0] and rest.lower() in _TIMES else rest
            part_of_key = re.match(r"[^\W\d]+.*\bper\b|[^\W\d]{3,}.*/", rest)
            if (is_unit(rest) and not part_of_key) or rest.lower() in ("px", "pixel", "pixels"):
                label, unit = label[: gap.start()], rest
                break
    return re.sub(r"[\s-]+", "_", label.strip()).lower(), unit


@lru_cache(maxsize=1024)
def _scales(unit: str) -> dict[Quantity, float]:
    """The quantity that a unit measures, with its conversion factor. Empty for an unknown unit."""
    unit = " ".join(to_ascii_forms(unit[:60]).lower().strip("()[]. ").split()).removeprefix("in ")
    unit = _INVERSE.sub(r"/\1", _SHORTHAND.get(unit, unit))
    if unit in _ANGLES:
        return {Quantity.DEGREES: math.degrees(_ANGLES[unit])}
    for quantity, sizes in (Quantity.LENGTH, _LENGTHS), (Quantity.TIME, _TIMES):
        if unit in sizes:
            return {quantity: sizes[unit]}
    found = _PER.fullmatch(unit)
    if not (found and found[3] in _TIMES and (count := float(found[2].rstrip(".") or 1))):
        return {}
    numerator, seconds = found[1].strip(), count * _TIMES[found[3]]
    if numerator in _LENGTHS:
        quantity = Quantity.ACCELERATION if found[4] else Quantity.SPEED
        return {quantity: _LENGTHS[numerator] / seconds ** (2 if found[4] else 1)}
    if numerator in _ANGLES:
        return {Quantity.TURN_RATE: _ANGLES[numerator] / seconds}
    # Any other numerator makes a rate, since uncertainty may be in events, %, ppm and so on.
    return {} if found[4] else {Quantity.RATE: 1 / seconds}
