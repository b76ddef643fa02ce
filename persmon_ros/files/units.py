"""Units as people write them in a header, and what they come to in metres and seconds."""

import math
import re
from enum import Enum
from functools import lru_cache

from persmon_ros.files.text import narrow


class Quantity(Enum):
    """Each value is the unit that the package works in."""

    LENGTH = "metres"
    TIME = "seconds"
    RATE = "per second"
    SPEED = "m/s"
    ACCELERATION = "m/s^2"
    TURN_RATE = "rad/s"
    DEGREES = "degrees"
    PLAIN = "a plain number"


def _spelt(units: dict[str, float]) -> dict[str, float]:
    return {word: size for words, size in units.items() for word in words.split()}


_LENGTHS = _spelt({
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
_TIMES = _spelt({
    "s sec secs second seconds": 1,
    "ms msec millisecond milliseconds": 0.001,
    "min mins minute minutes": 60,
    "h hr hrs hour hours": 3600,
    "d day days": 86_400,
    "wk week weeks": 604_800,
})  # fmt: skip
_ANGLES = _spelt({"rad radian radians": 1, "° deg degree degrees dd": math.pi / 180})
_SHORTHAND = {
    "hz": "/s", "hourly": "/h", "daily": "/d", "mps": "m/s", "kph": "km/h", "kmh": "km/h",
    "mph": "mi/h",
}  # fmt: skip
_NO_UNIT = ("", "-", "1", "none", "unit", "units")
_PER = re.compile(r"(.*?)(?:/|\bper\b) ?(\d*\.?\d*) ?([a-z]+)(\^?2|²|/s)?")
_INVERSE = re.compile(r"[ *·]?\b([a-z]+)\^?(-1|⁻¹)$")
_BRACKETED = re.compile(r"(.*?)[(\[]([^()\[\]]*)[)\]]\s*")


def scale(unit: str, quantity: Quantity) -> float | None:
    """What one of `unit` is in the package's own, or None if it is no known unit of that."""
    return 1.0 if unit.lower() in _NO_UNIT else _meanings(unit).get(quantity)


def is_unit(text: str) -> bool:
    return bool(_meanings(text))


@lru_cache(maxsize=1024)
def split_unit(label: str) -> tuple[str, str]:
    """A key in its plain form, and its unit: `Max Speed (km/h)` gives `max_speed` and `km/h`."""
    label, unit = narrow(label[:200]).strip(), ""
    if found := _BRACKETED.fullmatch(label):
        label, unit = found[1], found[2].strip()
    else:
        for gap in re.finditer(r"(?<=\w)([ _]in[ _]|[ _]?/[ _]?|[ _])", label):
            # After a slash, a rate's unit is the slash too, and a length's is not.
            rest = label[gap.end() :].replace("_", " ")
            rest = f"/{rest}" if "/" in gap[0] and rest.lower() in _TIMES else rest
            wordy = re.match(r"[^\W\d]+.*\bper\b|[^\W\d]{3,}.*/", rest)  # a part of the key
            if (is_unit(rest) and not wordy) or rest.lower() in ("px", "pixel", "pixels"):
                label, unit = label[: gap.start()], rest
                break
    return re.sub(r"[\s-]+", "_", label.strip()).lower(), unit


@lru_cache(maxsize=1024)
def _meanings(unit: str) -> dict[Quantity, float]:
    unit = " ".join(narrow(unit[:60]).lower().strip("()[]. ").split()).removeprefix("in ")
    unit = _INVERSE.sub(r"/\1", _SHORTHAND.get(unit, unit))
    if unit in _ANGLES:
        return {Quantity.DEGREES: math.degrees(_ANGLES[unit])}
    for quantity, sizes in (Quantity.LENGTH, _LENGTHS), (Quantity.TIME, _TIMES):
        if unit in sizes:
            return {quantity: sizes[unit]}
    found = _PER.fullmatch(unit)
    if not (found and found[3] in _TIMES and (count := float(found[2].rstrip(".") or 1))):
        return {}
    above, seconds = found[1].strip(), count * _TIMES[found[3]]
    if above in _LENGTHS:
        quantity = Quantity.ACCELERATION if found[4] else Quantity.SPEED
        return {quantity: _LENGTHS[above] / seconds ** (2 if found[4] else 1)}
    if above in _ANGLES:
        return {Quantity.TURN_RATE: _ANGLES[above] / seconds}
    # Uncertainty is counted in whatever the user likes: events, %, ppm.
    return {} if found[4] else {Quantity.RATE: 1 / seconds}
