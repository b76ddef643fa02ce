"""Finding the lists of places in YAML or JSON by their shape, whatever their keys are called."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import NamedTuple

from persmon_ros.files import labels
from persmon_ros.files import waypoint_shapes as shapes
from persmon_ros.files.places import Places, from_rows
from persmon_ros.files.units import split_unit
from persmon_ros.files.value import Value
from persmon_ros.files.waypoint_shapes import Context, Place, is_numeric

_STRIDES = {2: "x,y", 3: "x,y,yaw", 4: "x,y,z,yaw", 7: "x,y,z,quaternion"}
_WRAPPER_KEYS = "position", "pose", "point", "translation", "location", "coordinates", "geometry"
_OUTLINE_KEYS = "verts", "vertices", "outline", "polygon", "boundary", "corners", "shape", "zone"
_NUMBERED = re.compile(r"(\D*)(\d{1,9})")


class _Child(NamedTuple):
    """An entry of a list or mapping, and what was found in it."""

    label: str  # empty in a list
    value: Value
    place: Place | None
    holds_lists: bool


def places_in_tree(root: Value, extra: Collection[str] = ()) -> list[Places]:
    """Every list of places in a document. `extra` names further fields to keep for each place."""
    walk = _Walk(extra)
    walk.visit(root, Context(), "")
    outlines = set(map(id, walk.outlines))
    several = [places for places in walk.lists if len(places) > 1]
    found = [places for places in several if id(places) not in outlines]
    found = found or several or walk.flattened or walk.lists[-1:]
    tours = [
        places.reordered(path, order)
        for places in found[:20]
        for path, order in walk.name_lists.items()
        if all(name in places.indices for name in order)
    ]
    if len(found) == len(tours) == 1 and set(tours[0].names) == set(found[0].names):
        return tours
    return found + tours


class _Walk:
    """A depth-first walk through a document, which collects candidate lists of places."""

    def __init__(self, extra: Collection[str]) -> None:
        self._extra = extra
        self.lists: list[Places] = []
        self.flattened: list[Places] = []  # from flat lists or keys, as in ROS parameter files
        self.outlines: list[Places] = []  # those of `lists` that are drawn around a single place
        self.name_lists: dict[str, list[str]] = {}  # each may be a route through named places

    def visit(self, value: Value, context: Context, label: str) -> Place | None:
        """Collect the lists within `value`. If the value is itself a place, return that place."""
        if isinstance(value.data, dict):
            return self._visit_mapping(value.data, context.inside(value.data))
        if not isinstance(value.data, list):
            return shapes.place_in_text(value, context)
        cells = value.data
        if not any(isinstance(cell.data, list | dict) for cell in cells):
            if len(cells) > 1 and not any(map(is_numeric, cells)):
                self.name_lists[context.path] = [str(cell.data) for cell in cells]
            if self._collect_flat_list(cells, context, label):
                return None
            if place := shapes.place_in_row(cells, context):
                return place
        elif [len(cell.data) if isinstance(cell.data, list) else 0 for cell in cells] == [3, 4]:
            place = shapes.place_in_row(cells[0].items(), context)  # [position, quaternion]
            return place and place.with_coordinates()
        children = [
            self._visit_child("", cell, context.under(_name_of(cell) or str(index)))
            for index, cell in enumerate(cells)
        ]
        others = [child.value for child in children if not (child.place or child.holds_lists)]
        self.lists += _as_lists([child.place for child in children if child.place], context, others)
        return None

    def _visit_child(self, label: str, value: Value, context: Context) -> _Child:
        before = len(self.lists)
        place = self.visit(value, context, label)
        if labels.is_non_place_label(label):
            del self.lists[before:]
        return _Child(label, value, place, any(len(places) > 1 for places in self.lists[before:]))

    def _visit_mapping(self, entries: dict[str, Value], context: Context) -> Place | None:
        columns, before = self._collect_columns(entries, context), len(self.lists)
        children = [
            self._visit_child(label, value, context.under(label))
            for label, value in entries.items()
            if label not in columns
        ]
        members = _place_entries(children)
        wrappers = [child for child in members if split_unit(child.label)[0] in _WRAPPER_KEYS]
        if len(members) == 1 and not any(c.holds_lists for c in children if c is not members[0]):
            wrappers = members
        self._collect_flat_keys(entries, context)
        place = shapes.place_in_keys(entries, context)
        if not place and len(wrappers) == 1:
            place = _named(wrappers[0]).with_coordinates()
        if place:
            shapes.add_name_and_extras(place, entries, self._extra)
            outlines = [context.under(key).path for key in entries if key.lower() in _OUTLINE_KEYS]
            self.outlines += [one for one in self.lists[before:] if _is_under(one, outlines)]
        if len(members) > 1 and not place:
            places = list(map(_named, _in_numeric_order(members)))
            self.lists += _as_lists(places, context, list(_stray_entries(children, members)))
        return place

    def _collect_columns(self, entries: dict[str, Value], context: Context) -> Collection[str]:
        """Collect places from parallel lists of x and of y. Returns the keys that were used."""
        lists = {
            key: item.data
            for key, item in entries.items()
            if isinstance(item.data, list) and item.data and key.lower() not in ("east", "north")
        }
        groups = labels.coordinates(key for key in lists if is_numeric(lists[key][0]))
        for group, found in groups.items():
            first, *others = found.values()
            fitting = {
                key: cells for key, cells in lists.items() if len(cells) == len(lists[first])
            }
            for key in set(others) - set(fitting):
                entries[key].fail(
                    f"has {len(lists[key])} values for the {len(lists[first])} of {first}"
                )
            keys = {key: key for key in self._extra if key in fitting} | found
            if name := labels.find_name_label(fitting):
                keys["name"] = name
            table = {
                axis: [context.with_unit(cell, key, axis) for cell in lists[key]]
                for axis, key in keys.items()
            }
            if context.frame:
                table["frame"] = [context.frame] * len(lists[first])
            self.lists.append(Places(f"{context.path}.{group}".strip("."), table))
        if not groups:
            return []
        return [key for key, cells in lists.items() if not isinstance(cells[0].data, list | dict)]

    def _collect_flat_keys(self, entries: dict[str, Value], context: Context) -> None:
        """Collect places from keys such as `wp1_x`, `wp1_y`, `wp2_x` and `wp2_y`."""
        groups = labels.coordinates(shapes.scalars(entries)) if len(entries) > 3 else {}
        if len(groups) > 1:
            rank = {key: index for index, key in enumerate(entries)}
            places = []
            for name in sorted(
                groups, key=lambda name: min(rank[k] for k in groups[name].values())
            ):
                own = {key: entries[key] for key in groups[name].values()}
                if place := shapes.place_in_keys(own, context):
                    place.fields["name"] = replace(next(iter(own.values())), data=name)
                    places.append(place)
            self.flattened += _as_lists(places, context, [])

    def _collect_flat_list(self, cells: list[Value], context: Context, label: str) -> bool:
        """Collect places from a list such as `[x1, y1, x2, y2]`, once for each possible stride.

        Returns whether the list is such a flat one, and must not be read as a single place.
        """
        plural = re.search("(?<!po)s$|path$|route$", split_unit(label)[0]) and not context.geojson
        if not (plural and labels.is_place_label(label) and all(map(is_numeric, cells))):
            return False
        cells = [cell.measured_in(context.unit) for cell in cells]
        for stride, meaning in _STRIDES.items():
            if len(cells) % stride == 0 and len(cells) > stride:
                rows = zip(cells[::stride], cells[1::stride])
                places = [Place(context, row=list(row)).with_coordinates() for row in rows]
                path = f"{context.path}:{meaning}"
                self.flattened += _as_lists(places, replace(context, path=path), [])
        return len(cells) > 3


def _is_under(places: Places, paths: list[str]) -> bool:
    return any(f"{places.label}.".startswith((f"{path}.", f"{path}:")) for path in paths)


def _place_entries(children: list[_Child]) -> list[_Child]:
    """A mapping's places. If most have numbered keys, rows of any other length are excluded."""
    found = [
        child for child in children if child.place and not labels.is_non_place_label(child.label)
    ]
    numbered = [len(c.place.row) for c in found if c.place and _NUMBERED.fullmatch(c.label)]
    sizes = set(numbered) if len(numbered) > max(1, len(found) / 2) else None
    return [
        child for child in found if child.place and (not sizes or len(child.place.row) in sizes)
    ]


def _stray_entries(children: list[_Child], members: list[_Child]) -> Iterator[Value]:
    """The entries that are not among the places, but look as if they were meant to be."""
    taken = {member.label for member in members}
    stems = {found[1] for label in taken if (found := _NUMBERED.fullmatch(label))}
    keys = {key for m in members if isinstance(m.value.data, dict) for key in m.value.data}
    for label, value, place, holds_lists in children:
        alike = isinstance(value.data, dict) and not keys.isdisjoint(value.data)
        numbered = (found := _NUMBERED.fullmatch(label)) and found[1] in stems
        row = isinstance(value.data, list) and not keys and any(map(is_numeric, value.data))
        if label not in taken and not holds_lists and (place or alike or numbered or row):
            yield replace(value, data=None) if place else value


def _in_numeric_order(members: list[_Child]) -> list[_Child]:
    """Keep the file's order, unless a tool has sorted the keys and so put wp10 before wp2."""
    keys = [member.label for member in members]
    parts = {key: found for key in keys if (found := _NUMBERED.fullmatch(key))}
    stems = {found[1].lower() for found in parts.values()}
    numbered = len(parts) == len(keys) and len(stems) == 1
    if numbered and (keys == sorted(keys) or "waypoint" in stems):
        return sorted(members, key=lambda member: int(parts[member.label][2]))
    return members


def _named(child: _Child) -> Place:
    """The child's place. Its key is its default name, unless the key is just 'pose' or similar."""
    assert child.place
    wraps = labels.is_generic(child.label) or re.fullmatch("node|.*(Position|Pose)", child.label)
    if re.search(r"\d", child.label) or not wraps:
        key = child.place.fields["key"] = replace(child.value, data=child.label)
        child.place.fields.setdefault("name", key)
    return child.place


def _name_of(value: Value) -> str:
    values = shapes.scalars(value.data, "properties") if isinstance(value.data, dict) else {}
    name = labels.find_name_label(values)
    return str(values[name].data or "")[:40] if name else ""


def _as_lists(places: list[Place], context: Context, others: list[Value]) -> list[Places]:
    """The interpretations of these places as one list. `others` are the entries left out."""
    if not places:
        return []
    bare = all(place.row and place.context.axes == ("x", "y") for place in places)
    if len({len(place.row) for place in places}) > 1:
        # If only some rows have a name, it is probably a mistyped number, as in [lO, 2, 0].
        named = [place for place in places if place.row and "name" in place.fields]
        others = others + [replace(p.row[0], data=p.row) for p in named if len(named) < len(places)]
    first = next(iter(places[0].row or places[0].fields.values()))
    rows = [
        (place if bare else place.with_coordinates()).fields
        | ({"frame": place.context.frame} if place.context.frame else {})
        for place in places
    ]
    table = {
        key: [
            row.get(key) or Value(None, first.source, next(iter(row.values()), first).line, key)
            for row in rows
        ]
        for key in dict.fromkeys(key for row in rows for key in row)
    }
    found = [Places(context.path, table)]
    if bare:
        found = from_rows(context.path, [place.row for place in places], table)
    if places[0].context.geojson:  # GeoJSON is defined in degrees, but Nav2 writes metres
        found = [
            replace(one.as_degrees("y", "x"), label=one.label) if len(one.readings()) > 1 else one
            for one in found[:1]
        ]
    settings = list(dict.fromkeys(label for place in places for label in place.settings))
    return [replace(one, left_out=others, settings=settings) for one in found]
