"""A list of places that was read from a file, in one form for all file formats."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from persmon_ros.errors import InputError
from persmon_ros.files.geography import MAX_DATUM_DISTANCE, Datum, look_like_degrees, read_degrees
from persmon_ros.files.table import Table
from persmon_ros.files.text import is_number
from persmon_ros.files.units import Quantity, scale
from persmon_ros.files.value import Value
from persmon_ros.geometry import Floats
from persmon_ros.wording import counted


@dataclass(frozen=True)
class Places:
    """A table with the columns `x` and `y`, or `lat` and `lon`, and perhaps `name` or `frame`."""

    label: str  # where the list is in the file, and how it is interpreted
    table: Table
    left_out: Sequence[Value] = ()  # the entries of the list that are not places
    settings: Sequence[str] = ()  # ignored keys of the places that look like settings

    def __len__(self) -> int:
        return len(self.first_column)

    @property
    def geographic(self) -> bool:
        return "x" not in self.table

    @property
    def first_column(self) -> list[Value]:
        return self.table["lat" if self.geographic else "x"]

    @property
    def names(self) -> list[str]:
        """The name of each place, or "" if it has none."""
        cells = self.table.get("name")
        return [str(cell.data or "").strip() for cell in cells] if cells else [""] * len(self)

    @property
    def frame(self) -> str | None:
        """The frame that the file states for x and y. Several frames are an error."""
        if self.geographic:
            return None
        stated = [cell for cell in self.table.get("frame", ()) if isinstance(cell.data, str)]
        frames = {str(cell.data).strip("/ "): cell for cell in stated}
        frames = {name: cell for name, cell in frames.items() if name and not is_number(name)}
        if len(frames) > 1:
            list(frames.values())[1].fail(f"the places are in several frames: {', '.join(frames)}")
        return next(iter(frames), None)

    @property
    def description(self) -> str:
        """A phrase such as '3 places with names, as x and y in cm'."""
        unit = self.first_column[0].unit
        unit = unit if scale(unit, Quantity.LENGTH) else ""
        kind = "latitude and longitude" if self.geographic else f"x and y in {unit or 'metres'}"
        named = " with names" if any(self.names) else ""
        return f"{counted(len(self), 'place')}{named}, as {kind}"

    @cached_property
    def indices(self) -> dict[str, int]:
        """Each place's index, by its name and by its key in the file."""
        columns = self.table.get("name", []), self.table.get("key", [])
        return {str(cell.data): index for cells in columns for index, cell in enumerate(cells)}

    def reordered(self, label: str, names: list[str]) -> "Places":
        """The places with these names, in this order."""
        order = [self.indices[name] for name in names]
        table = {key: [cells[index] for index in order] for key, cells in self.table.items()}
        return Places(label, table, settings=self.settings)

    def first_as_datum(self) -> Datum:
        return Datum(*read_degrees(self.table["lat"][0], self.table["lon"][0]))

    def metres(self, datum: Datum | None, ground: str = "route") -> Floats:
        """Rows of x and y in metres. `ground` is the mission's section to name in an error."""
        if not self.geographic:
            x, y = self.table["x"][0], self.table["y"][0]
            unit = x.unit or y.unit
            if not (x.unit and y.unit) and scale(unit, Quantity.LENGTH) not in (1, None):
                x.fail(f"only one of x and y is in {unit}. State the unit of both")
            rows = zip(self.table["x"], self.table["y"])
            return np.array([[cell.number(Quantity.LENGTH) for cell in row] for row in rows])
        if datum is None:
            self.first_column[0].fail(
                f"latitude and longitude need a datum: the place where the {ground}'s frame has "
                f"its origin. Add {ground}.datum: [latitude, longitude]"
            )
        degrees = list(map(read_degrees, self.table["lat"], self.table["lon"]))
        places = datum.to_metres(np.array(degrees))
        distances = np.hypot(*places.T)
        for index in np.flatnonzero(distances > MAX_DATUM_DISTANCE)[:1]:
            self.first_column[index].fail(
                f"this place is {distances[index] / 1e3:,.0f} km from the datum, and the limit is "
                f"{MAX_DATUM_DISTANCE / 1e3:g}. Check both, and the order of latitude and "
                "longitude"
            )
        return places

    def readings(self) -> "list[Places]":
        """The possible interpretations. There are several if x and y look like degrees."""
        if self.geographic or self.first_column[0].unit:
            return [self]
        try:
            if not look_like_degrees(self.metres(None)):
                return [self]
        except InputError:  # a bad value matters only if this list is chosen
            return [self]
        found = [self.as_degrees("x", "y"), self.as_degrees("y", "x")]
        found = [one for one in found if all(abs(lat.number()) <= 90 for lat in one.first_column)]
        return [*found, replace(self, label=f"{self.label}:metres".lstrip(":"))]

    def as_degrees(self, latitude: str, longitude: str) -> "Places":
        """These places, with the two named columns read as latitude and longitude."""
        table = {key: column for key, column in self.table.items() if key not in ("x", "y")}
        table |= {"lat": self.table[latitude], "lon": self.table[longitude]}
        order = "lat,lon" if latitude == "x" else "lon,lat"
        return replace(self, label=f"{self.label}:{order}".lstrip(":"), table=table)


def from_rows(label: str, rows: Sequence[Sequence[Value]], other_columns: Table) -> list[Places]:
    """The interpretations of rows of bare numbers: x and y first, or after an id or a stamp."""
    skips = _leading_columns(rows) if min(map(len, rows)) > 2 and len(rows) > 1 else [0]
    return [
        Places(
            f"{label}:{'id,' * skip}x,y".lstrip(":") if skips != [0] else label,
            other_columns
            | {axis: [row[skip + at] for row in rows] for at, axis in enumerate("xy")},
        )
        for skip in skips
    ]


def written_places(listed: Value, axes: int = 2, extra: Sequence[str] = ()) -> Places:
    """Read a list in a mission file. A place is a row, or a mapping that may have `extra` keys."""
    rows, names = [], "xyz"[:axes]
    for item in listed.items():
        if isinstance(item.data, dict):
            found = item.fields(["name", *names, "lat", "lon", "latitude", "longitude", *extra])
            row = {key[:3] if key[0] == "l" else key: cell for key, cell in found.items()}
            row |= {key: row[key].measured_in(item.unit) for key in row.keys() & set(names)}
        elif len(item.items()) == axes:
            row = dict(zip(names, item.items()))
        else:
            item.fail(
                f"a place is [{', '.join(names)}], but this one has {len(item.items())} numbers"
            )
        row = dict.fromkeys(["name", *extra], replace(item, data=None)) | row
        rows.append(row)
        if (
            row.keys() - {"name", "z", *extra} not in ({"x", "y"}, {"lat", "lon"})
            or row.keys() != rows[0].keys()
        ):
            item.fail("each place needs x and y, or else each needs lat and lon")
    if not rows:
        listed.fail("is empty. Give it places such as [0, 0]")
    keys = [key for key in rows[0] if key not in extra or any(row[key].data for row in rows)]
    return Places("", {key: [row[key] for row in rows] for key in keys})


def _leading_columns(rows: Sequence[Sequence[Value]]) -> list[int]:
    """The possible numbers of columns before x: [0], [1] or [0, 1]."""
    if not all(is_number(str(cell.data)) for row in rows for cell in row[:3]):
        return [0]
    first, _, third = np.array([[cell.number() for cell in row[:3]] for row in rows]).T
    if not (np.diff(first) > 0).all():
        return [0]
    whole = all(re.fullmatch(r"\d+", str(row[0].data)) for row in rows)
    unlike_second = whole and all(re.search("[.,]", str(row[1].data)) for row in rows)
    consecutive = whole and first[0] <= 1 and first[-1] - first[0] == len(rows) - 1
    stamped = len(rows[0]) == 8 or first[0] > 1e8  # 8 is a stamp, a position and a quaternion
    if stamped or (consecutive and unlike_second):
        return [1]
    third_is_yaw = (abs(third) <= math.tau).all() or (third % 15 == 0).all()
    return [0, 1] if consecutive or unlike_second or not third_is_yaw else [0]
