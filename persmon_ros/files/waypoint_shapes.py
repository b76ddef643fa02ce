"""Recognising a single place in YAML or JSON, as text, a row of numbers or a mapping."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field, replace

from persmon_ros.files import labels
from persmon_ros.files.ignored_settings import advice_for
from persmon_ros.files.text import is_number
from persmon_ros.files.units import Quantity, scale, split_unit
from persmon_ros.files.value import Value

MAX_ROW_LENGTH = 9  # a name, a stamp, a position and a quaternion
_NAME = re.compile(r"(?!(nan|inf|n/a)$)[^\W\d]", re.IGNORECASE)  # a letter, but no missing value
_GEOJSON = "Point", "MultiPoint", "LineString", "MultiLineString", "Polygon", "MultiPolygon"
_LATITUDE_FIRST = re.compile(r"lat(itude)?_?(lon|lng)")
_LONGITUDE_FIRST = re.compile(r"(lon|lng)(g|gitude)?_?lat")


@dataclass(frozen=True)
class Context:
    """What a value inherits from the keys and mappings around it."""

    path: str = ""
    frame: Value | None = None
    unit: str = ""
    axes: tuple[str, str] = "x", "y"  # the meaning of the first two numbers of a row
    geojson: bool = False

    def under(self, label: str) -> "Context":
        """The context of the value at the key `label`."""
        axes = self.axes
        if _LATITUDE_FIRST.search(label.lower()):
            axes = "lat", "lon"
        elif _LONGITUDE_FIRST.search(label.lower()):
            axes = "lon", "lat"
        # Only a generic key can state a unit. In a name such as "Room (B)", B is not a unit.
        key, unit = split_unit(label)
        unit = unit if key and labels.is_generic(key) and unit else self.unit
        return Context(f"{self.path}.{label}".lstrip("."), self.frame, unit, axes, self.geojson)

    def inside(self, entries: dict[str, Value]) -> "Context":
        """The context within a mapping, whose entries or header may state a frame or a unit."""
        near: dict[str, Value] = {}
        for part in "header", "metadata", "meta", "info":
            near |= {key: item for key, item in scalars(entries, part).items() if item.data}
        stated = [item for key, item in near.items() if key.lower() in ("unit", "units")]
        others = [item for key, item in near.items() if "unit" in key.lower()]
        if "units" in entries and isinstance(entries["units"].data, dict):
            others += entries["units"].data.values()
        stated += [item for item in others if item.data and scale(str(item.data), Quantity.LENGTH)]
        units = (str(item.data) for item in stated)
        frame = near.get(labels.find_frame_label(near) or "", self.frame)
        geojson = self.geojson or ("type" in near and near["type"].data in _GEOJSON)
        return Context(self.path, frame, next(units, self.unit), self.axes, geojson)

    def with_unit(self, cell: Value, label: str, axis: str) -> Value:
        """A cell with the unit that its label states, or for x, y and z the inherited unit."""
        return cell.measured_in(split_unit(label)[1] or (self.unit if axis in "xyz" else ""))


@dataclass(slots=True)
class Place:
    """One place. Its coordinates are in `fields`, or else in the `row` of bare numbers."""

    context: Context
    fields: dict[str, Value] = field(default_factory=dict)
    row: list[Value] = field(default_factory=list)
    settings: list[str] = field(default_factory=list)  # ignored keys that look like settings

    def with_coordinates(self) -> "Place":
        """This place, with the first two numbers of its row taken as the coordinates."""
        fields = self.fields | dict(zip(self.context.axes, self.row))
        return Place(self.context, fields, settings=self.settings)


def scalars(entries: dict[str, Value], nested: str = "") -> dict[str, Value]:
    """The scalar entries of a mapping, together with those of its entry `nested`."""
    inner = entries[nested].data if nested in entries else None
    merged = (inner if isinstance(inner, dict) else {}) | entries
    return {key: item for key, item in merged.items() if not isinstance(item.data, list | dict)}


def is_numeric(value: Value) -> bool:
    return isinstance(value.data, str) and is_number(value.data)


def place_in_text(value: Value, context: Context) -> Place | None:
    """Read text such as `1.5, 2, 0` or `(1.5 2)`."""
    text = str(value.data or "")[:300].strip("()[] ")
    parts = re.split(r" *; *| *, +| +" if re.search("[; ]", text) else ",", text)
    if not all(map(is_number, parts)) or is_number(text):
        return None
    return place_in_row([replace(value, data=part) for part in parts], context)


def place_in_row(cells: list[Value], context: Context) -> Place | None:
    """Read a row such as `[x, y, yaw]`, which may have a name at either end."""
    texts = [cell for cell in cells if not is_numeric(cell)]
    if len(cells) > MAX_ROW_LENGTH or len(texts) > 1 or len(cells) - len(texts) < 2:
        return None
    ends = [cell for cell in texts if cell is cells[0] or cell is cells[-1]]
    name = next((cell for cell in ends if _NAME.match(str(cell.data or ""))), None)
    row = [cell.measured_in(context.unit) for cell in cells if cell is not name]
    return Place(context, {"name": name} if name else {}, row)


def place_in_keys(entries: dict[str, Value], context: Context) -> Place | None:
    """Read a mapping such as `{x: 1, y: 2}`."""
    values = scalars(entries)
    if not (groups := labels.coordinates(values)):
        return None
    found = groups[min(groups, key=lambda group: (not labels.is_generic(group), group))]
    fields = {axis: context.with_unit(values[key], key, axis) for axis, key in found.items()}
    return Place(context, fields)


def add_name_and_extras(place: Place, entries: dict[str, Value], extra: Collection[str]) -> None:
    """Copy the name and the `extra` fields to a place, from the mapping that holds it."""
    values = scalars(entries, "properties")
    texts = [key for key in values if "name" in key.lower() or not is_numeric(values[key])]
    name = labels.find_name_label(texts)
    if name and not place_in_text(values[name], place.context):
        place.fields["name"] = values[name]
    for label, item in values.items():
        key, unit = split_unit(label)
        if key in extra:
            place.fields[key] = item.measured_in(unit)
        elif item.data and advice_for(label):
            place.settings.append(label)
