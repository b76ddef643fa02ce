"""The shapes in which YAML and JSON give one place."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field, replace

from persmon_ros.files import labels
from persmon_ros.files.text import is_number
from persmon_ros.files.units import Quantity, scale, split_unit
from persmon_ros.files.value import Value

LONGEST_ROW = 9  # a name, a stamp, a position and a quaternion
_NAME = re.compile(r"(?!(nan|inf|n/a)$)[^\W\d]", re.IGNORECASE)  # and not a number gone wrong
_GEOJSON = "Point", "MultiPoint", "LineString", "MultiLineString", "Polygon", "MultiPolygon"
_LATITUDE_FIRST = re.compile(r"lat(itude)?_?(lon|lng)")
_LONGITUDE_FIRST = re.compile(r"(lon|lng)(g|gitude)?_?lat")


@dataclass(frozen=True)
class Context:
    """What the keys and mappings around a value say of it."""

    path: str = ""
    frame: Value | None = None
    unit: str = ""
    axes: tuple[str, str] = "x", "y"  # of bare numbers
    geojson: bool = False

    def under(self, label: str) -> "Context":
        axes = self.axes
        if _LATITUDE_FIRST.search(label.lower()):
            axes = "lat", "lon"
        elif _LONGITUDE_FIRST.search(label.lower()):
            axes = "lon", "lat"
        # A key may be a name, and "Room (B)" is in no unit.
        key, unit = split_unit(label)
        unit = unit if key and labels.is_generic(key) and unit else self.unit
        return Context(f"{self.path}.{label}".lstrip("."), self.frame, unit, axes, self.geojson)

    def inside(self, entries: dict[str, Value]) -> "Context":
        near: dict[str, Value] = {}
        for part in "header", "metadata", "meta", "info":
            near |= {key: item for key, item in scalars(entries, part).items() if item.data}
        stated = [item for key, item in near.items() if key.lower() in ("unit", "units")]
        others = [item for key, item in near.items() if "unit" in key.lower()]
        if "units" in entries and isinstance(entries["units"].data, dict):
            others += entries["units"].data.values()
        stated += [item for item in others if item.data and scale(str(item.data), Quantity.LENGTH)]
        units = (str(item.data) for item in stated)
        frame = near.get(labels.frame_among(near) or "", self.frame)
        geojson = self.geojson or ("type" in near and near["type"].data in _GEOJSON)
        return Context(self.path, frame, next(units, self.unit), self.axes, geojson)


@dataclass(slots=True)
class Place:
    """Its coordinates are among the `fields`, or else somewhere in the `row` of bare numbers."""

    context: Context
    fields: dict[str, Value] = field(default_factory=dict)
    row: list[Value] = field(default_factory=list)

    def settled(self) -> "Place":
        """With the first two numbers of its row as its coordinates."""
        return Place(self.context, self.fields | dict(zip(self.context.axes, self.row)))


def scalars(entries: dict[str, Value], also: str) -> dict[str, Value]:
    """The single values in a mapping, and those in its entry `also`."""
    inner = entries[also].data if also in entries else None
    merged = (inner if isinstance(inner, dict) else {}) | entries
    return {key: item for key, item in merged.items() if not isinstance(item.data, list | dict)}


def holds_a_number(value: Value) -> bool:
    return isinstance(value.data, str) and is_number(value.data)


def place_in_text(value: Value, context: Context) -> Place | None:
    """Such as `1.5, 2, 0` or `(1.5 2)`."""
    text = str(value.data or "")[:300].strip("()[] ")
    parts = re.split(r" *; *| *, +| +" if re.search("[; ]", text) else ",", text)
    if not all(map(is_number, parts)) or is_number(text):
        return None
    return place_in_row([replace(value, data=part) for part in parts], context)


def place_in_row(cells: list[Value], context: Context) -> Place | None:
    """Such as `[x, y, yaw]`, which may have a name at either end."""
    texts = [cell for cell in cells if not holds_a_number(cell)]
    if len(cells) > LONGEST_ROW or len(texts) > 1 or len(cells) - len(texts) < 2:
        return None
    ends = [cell for cell in texts if cell is cells[0] or cell is cells[-1]]
    name = next((cell for cell in ends if _NAME.match(str(cell.data or ""))), None)
    row = [cell.measured_in(context.unit) for cell in cells if cell is not name]
    return Place(context, {"name": name} if name else {}, row)


def place_in_keys(entries: dict[str, Value], context: Context) -> Place | None:
    """Such as `{x: 1, y: 2}`."""
    single = scalars(entries, "")
    if not (groups := labels.coordinates(single)):
        return None
    found = groups[min(groups, key=lambda group: (not labels.is_generic(group), group))]
    fields = {
        axis: single[key].measured_in(split_unit(key)[1] or context.unit * (axis in "xyz"))
        for axis, key in found.items()
    }
    return Place(context, fields)


def add_details(place: Place, entries: dict[str, Value], extra: Collection[str]) -> None:
    """Take its name, and any of the fields `extra`, from a mapping that holds the place."""
    single = scalars(entries, "properties")
    texts = [key for key in single if "name" in key.lower() or not holds_a_number(single[key])]
    name = labels.name_among(texts)
    if name and not place_in_text(single[name], place.context):
        place.fields["name"] = single[name]
    for label, item in single.items():
        key, unit = split_unit(label)
        if key in extra:
            place.fields[key] = item.measured_in(unit)
