"""Reading latitude and longitude, and projecting them to metres around a datum."""

import math
import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from persmon_ros.errors import PersmonError
from persmon_ros.files.text import to_ascii_forms
from persmon_ros.files.units import Quantity
from persmon_ros.files.value import Value
from persmon_ros.geometry import Floats

MAX_DATUM_DISTANCE = 200e3  # metres; beyond this the projection distorts too much
_PART = r"(\d{1,3}(?:[.,]\d{1,20})?)"
_MINUTES = rf"{_PART} ?['\u2032]? ?(?:{_PART} ?(?:[\"\u2033]|''))?"
_SEXAGESIMAL = re.compile(rf"([NSEW-])? ?{_PART} ?(?:[°º ] ?(?:{_MINUTES})?)? ?([NSEW])?")


class Datum(NamedTuple):
    """The WGS 84 position of a frame's origin, and the angle from east to the frame's x axis."""

    latitude: float
    longitude: float
    yaw: float = 0.0

    def to_metres(self, degrees: Floats) -> Floats:
        """Project rows of latitude and longitude to x and y, keeping distances from the datum."""
        try:
            from pyproj import Geod
        except ImportError:
            raise PersmonError("latitude and longitude need pyproj. Install it.") from None
        lon, lat = np.full((2, len(degrees)), [[self.longitude], [self.latitude]])
        azimuth, _, distance = Geod(ellps="WGS84").inv(lon, lat, degrees[:, 1], degrees[:, 0])
        bearing = math.pi / 2 - np.radians(azimuth) - self.yaw
        return np.column_stack([distance * np.cos(bearing), distance * np.sin(bearing)])


def read_datum(value: Value) -> Datum:
    """Read `[latitude, longitude]` with an optional yaw, or a mapping with those keys."""
    if isinstance(value.data, dict):
        found = value.fields(["latitude", "lat", "longitude", "lon", "yaw"])
        keys = value.one_of(found, ["latitude", "lat"]), value.one_of(found, ["longitude", "lon"])
        parts = [found[key] for key in (*keys, "yaw") if key in found]
    elif not 2 <= len(parts := value.items()) <= 3:
        value.fail("must be [latitude, longitude], or [latitude, longitude, yaw]")
    return Datum(*read_degrees(*parts[:2]), *(yaw.number() for yaw in parts[2:]))


def read_degrees(latitude: Value, longitude: Value) -> tuple[float, float]:
    return _angle(latitude, "latitude", "NS", 90), _angle(longitude, "longitude", "EW", 180)


def look_like_degrees(places: Floats) -> bool:
    """Whether these fit the range of degrees, and as metres would span only centimetres."""
    sizes = np.sort(abs(places).max(axis=0))
    return bool(0 < np.ptp(places, axis=0).max() < 0.25 and sizes[0] <= 90 and 1 < sizes[1] <= 180)


def _angle(value: Value, name: str, hemispheres: str, limit: float) -> float:
    """Read degrees in a form such as `48.1`, `48.1 N` or `48°06'00"N`."""
    text = to_ascii_forms(value.text()).upper()
    if re.search("[NSEW°º]", text) and (found := _SEXAGESIMAL.fullmatch(text)):
        before, *parts, after = found.groups()
        hemisphere = before or after or hemispheres[0]
        if (before and after) or hemisphere not in f"{hemispheres}-":
            value.fail(f"{text} is no {name}. Check the order of latitude and longitude")
        if parts[1] and "." in parts[0].replace(",", "."):
            value.fail(f"{text} is no {name}. Write it as 48.1 or as 48°06'00\"")
        sizes = [replace(value, data=part or "0", unit="").number() for part in parts]
        sign = 1 if hemisphere == hemispheres[0] else -1
        degrees = sign * (sizes[0] + sizes[1] / 60 + sizes[2] / 3600)
    else:
        degrees = value.number(Quantity.DEGREES)
    if abs(degrees) > limit:
        value.fail(f"a {name} is from -{limit} to {limit} degrees, but this is {degrees:g}")
    return degrees
