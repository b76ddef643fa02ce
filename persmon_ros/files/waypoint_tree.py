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
from persmon_ros.files.waypoint_shapes import Context, Place, holds_a_number

_STRIDES = {2: "x,y", 3: "x,y,yaw", 4: "x,y,z,yaw", 7: "x,y,z,quaternion"}
_HOLDERS = "position", "pose", "point", "translation", "location", "coordinates", "geometry"
_NUMBERED = re.compile(r"(\D*)(\d{1,9})")


class _Child(NamedTuple):
    label: str  # empty in a list
    value: Value
    place: Place | None
    holds_lists: bool


def places_in_tree(root: Value, extra: Collection[str] = ()) -> list[Places]:
    """Each list of places. `extra` are further fields to keep, where a place has them."""
    walk = _Walk(extra)
    walk.visit(root, Context(), "")
    found = [places for places in walk.lists if len(places) > 1] or walk.run_on or walk.lists[-1:]
    tours = [
        places.in_order(path, order)
        for places in found[:20]
        for path, order in walk.name_lists.items()
        if all(name in places.ranks for name in order)
    ]
    if len(found) == len(tours) == 1 and set(tours[0].names) == set(found[0].names):
        return tours
    return found + tours


class _Walk:
    def __init__(self, extra: Collection[str]) -> None:
        self._extra = extra
        self.lists: list[Places] = []
        self.run_on: list[Places] = []  # ROS parameters cannot nest, so places share one list
        self.name_lists: dict[str, list[str]] = {}  # each may be a route through named places

    def visit(self, value: Value, context: Context, label: str) -> Place | None:
        """Gather the lists within `value`, and return the place that it is, if it is one."""
        if isinstance(value.data, dict):
            return self._mapping(value.data, context.inside(value.data))
        if not isinstance(value.data, list):
            return shapes.place_in_text(value, context)
        cells = value.data
        if not any(isinstance(cell.data, list | dict) for cell in cells):
            if len(cells) > 1 and not any(map(holds_a_number, cells)):
                self.name_lists[context.path] = [str(cell.data) for cell in cells]
            if self._runs_on(cells, context, label):
                return None
            if place := shapes.place_in_row(cells, context):
                return place
        elif [len(cell.data) if isinstance(cell.data, list) else 0 for cell in cells] == [3, 4]:
            place = shapes.place_in_row(cells[0].items(), context)  # and then a quaternion
            return place and place.settled()
        children = [
            self._child("", cell, context.under(_title(cell) or str(index)))
            for index, cell in enumerate(cells)
        ]
        others = [child.value for child in children if not (child.place or child.holds_lists)]
        self.lists += _gather([child.place for child in children if child.place], context, others)
        return None

    def _child(self, label: str, value: Value, context: Context) -> _Child:
        before = len(self.lists)
        place = self.visit(value, context, label)
        if labels.names_no_place(label):
            del self.lists[before:]
        return _Child(label, value, place, any(len(places) > 1 for places in self.lists[before:]))

    def _mapping(self, entries: dict[str, Value], context: Context) -> Place | None:
        columns = self._parallel(entries, context)
        children = [
            self._child(label, value, context.under(label))
            for label, value in entries.items()
            if label not in columns
        ]
        members = _members(children)
        holders = [child for child in members if split_unit(child.label)[0] in _HOLDERS]
        if len(members) == 1 and not any(child.holds_lists for child in children):
            holders = members
        self._run_on_keys(entries, context)
        place = shapes.place_in_keys(entries, context)
        if not place and len(holders) == 1:
            place = _named(holders[0]).settled()
        if place:
            shapes.add_details(place, entries, self._extra)
        if len(members) > 1 and not place:
            places = list(map(_named, _in_order(members)))
            self.lists += _gather(places, context, list(_strays(children, members)))
        return place

    def _parallel(self, entries: dict[str, Value], context: Context) -> Collection[str]:
        """Gather one list of all x and another of all y. Returns the keys that this takes up."""
        lists = {
            key: item.data
            for key, item in entries.items()
            if isinstance(item.data, list) and item.data and key.lower() not in ("east", "north")
        }
        groups = labels.coordinates(key for key in lists if holds_a_number(lists[key][0]))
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
            keys |= {"name": name} if (name := labels.name_among(fitting)) else {}
            table = {
                axis: [
                    cell.measured_in(split_unit(key)[1] or context.unit * (axis in "xyz"))
                    for cell in lists[key]
                ]
                for axis, key in keys.items()
            }
            table |= {"frame": [context.frame] * len(lists[first])} if context.frame else {}
            self.lists.append(Places(f"{context.path}.{group}".strip("."), table))
        return [
            key
            for key, cells in lists.items()
            if groups and not isinstance(cells[0].data, list | dict)
        ]

    def _run_on_keys(self, entries: dict[str, Value], context: Context) -> None:
        """`wp1_x`, `wp1_y`, `wp2_x` and so on."""
        groups = labels.coordinates(shapes.scalars(entries, "")) if len(entries) > 3 else {}
        if len(groups) > 1:
            rank = {key: index for index, key in enumerate(entries)}
            places = []
            for name in sorted(
                groups, key=lambda name: min(map(rank.__getitem__, groups[name].values()))
            ):
                own = {key: entries[key] for key in groups[name].values()}
                if place := shapes.place_in_keys(own, context):
                    place.fields["name"] = replace(next(iter(own.values())), data=name)
                    places.append(place)
            self.run_on += _gather(places, context, [])

    def _runs_on(self, cells: list[Value], context: Context, label: str) -> bool:
        plural = re.search("(?<!po)s$|path$|route$", split_unit(label)[0]) and not context.geojson
        if not (plural and labels.names_a_place(label) and all(map(holds_a_number, cells))):
            return False
        cells = [cell.measured_in(context.unit) for cell in cells]
        for stride, meaning in _STRIDES.items():
            if len(cells) % stride == 0 and len(cells) > stride:
                rows = zip(cells[::stride], cells[1::stride])
                places = [Place(context, row=list(row)).settled() for row in rows]
                self.run_on += _gather(
                    places, replace(context, path=f"{context.path}:{meaning}"), []
                )
        return len(cells) > 3


def _members(children: list[_Child]) -> list[_Child]:
    """The places in a mapping. Among numbered ones, numbers of another shape are something else."""
    found = [child for child in children if child.place and not labels.names_no_place(child.label)]
    numbered = [len(c.place.row) for c in found if c.place and _NUMBERED.fullmatch(c.label)]
    sizes = set(numbered) if len(numbered) > max(1, len(found) / 2) else None
    return [
        child for child in found if child.place and (not sizes or len(child.place.row) in sizes)
    ]


def _strays(children: list[_Child], members: list[_Child]) -> Iterator[Value]:
    """The entries that look as if they were meant to be among the places."""
    taken = {member.label for member in members}
    stems = {found[1] for label in taken if (found := _NUMBERED.fullmatch(label))}
    keys = {key for m in members if isinstance(m.value.data, dict) for key in m.value.data}
    for label, value, place, holds_lists in children:
        alike = isinstance(value.data, dict) and not keys.isdisjoint(value.data)
        numbered = (found := _NUMBERED.fullmatch(label)) and found[1] in stems
        row = isinstance(value.data, list) and not keys and any(map(holds_a_number, value.data))
        if label not in taken and not holds_lists and (place or alike or numbered or row):
            yield replace(value, data=None) if place else value


def _in_order(members: list[_Child]) -> list[_Child]:
    """As in the file, unless a tool has sorted the keys, and so put wp10 before wp2."""
    keys = [member.label for member in members]
    parts = [found for key in keys if (found := _NUMBERED.fullmatch(key))]
    stems = {found[1].lower() for found in parts}
    if (
        len(parts) == len(keys)
        and len(stems) == 1
        and (keys == sorted(keys) or "waypoint" in stems)
    ):
        return [
            member
            for _, member in sorted(
                zip((int(p[2]) for p in parts), members), key=lambda pair: pair[0]
            )
        ]
    return members


def _named(child: _Child) -> Place:
    """The place, which goes by its key unless it has a name, or the key only says 'position'."""
    assert child.place
    wraps = labels.is_generic(child.label) or child.label.endswith(("Position", "Pose"))
    if re.search(r"\d", child.label) or not wraps:
        key = child.place.fields["key"] = replace(child.value, data=child.label)
        child.place.fields.setdefault("name", key)
    return child.place


def _title(value: Value) -> str:
    single = shapes.scalars(value.data, "properties") if isinstance(value.data, dict) else {}
    name = labels.name_among(single)
    return str(single[name].data or "")[:40] if name else ""


def _gather(places: list[Place], context: Context, others: list[Value]) -> list[Places]:
    """The ways to read these places as one list, which leaves out `others`."""
    if not places:
        return []
    bare = all(place.row and place.context.axes == ("x", "y") for place in places)
    if len({len(place.row) for place in places}) > 1:
        # In [lO, 2, 0], the first is no name.
        named = [place for place in places if place.row and "name" in place.fields]
        others = others + [replace(p.row[0], data=p.row) for p in named if len(named) < len(places)]
    first = next(iter(places[0].row or places[0].fields.values()))
    rows = [
        (place if bare else place.settled()).fields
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
    if places[0].context.geojson:  # its standard says degrees, and Nav2 writes metres in it
        found = [
            replace(one.as_degrees("y", "x"), label=one.label) if len(one.readings()) > 1 else one
            for one in found[:1]
        ]
    return [replace(one, left_out=others) for one in found]
