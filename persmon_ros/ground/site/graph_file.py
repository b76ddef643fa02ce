"""Reading lanes from a Nav2 route graph, an Open-RMF nav graph, or the mission file itself."""

import itertools
import math
from pathlib import Path
from typing import Any

from persmon_ros.files.text import shorten, suggest
from persmon_ros.files.units import Quantity
from persmon_ros.files.value import Value
from persmon_ros.files.yaml_tree import parse
from persmon_ros.ground.site.graph_extras import GraphExtras
from persmon_ros.ground.site.lanes import Lane, Lanes, Node


def read_graph(name: Value, folder: Path, level: Value | None) -> tuple[Lanes, Value | None]:
    """The lanes, and the frame that their nodes state, if they state one."""
    document = name if isinstance(name.data, dict) else parse(*name.read_file(folder))
    if levels := _member(document, "levels"):
        return _rmf_graph(_level(levels, level, name.sibling("level"))), None
    if level:
        level.fail("chooses a level of an Open-RMF nav graph, and the graph is not one")
    if not (features := _member(document, "features")):
        document.fail("is neither a Nav2 route graph, with 'features', nor an Open-RMF nav graph")
    return _route_graph(features), _frame(features)


def dump_graph(lanes: Lanes) -> dict[str, Any]:
    """The lanes as a Nav2 route graph, which can be embedded in the mission file."""
    features: list[dict[str, Any]] = [
        {
            "properties": {"id": node.id, "name": node.name or None},
            "geometry": {"type": "Point", "coordinates": [node.x, node.y]},
        }
        for node in lanes.nodes
    ]
    for start, end, share, limit in lanes.lanes:
        edge: dict[str, Any] = {"startid": lanes.nodes[start].id, "endid": lanes.nodes[end].id}
        edge |= {"speed_limit": 100 * share if share > 0.01 else share} if share < 1 else {}
        features.append(
            {"properties": edge | ({"abs_speed_limit": limit} if limit < math.inf else {})}
        )
    return {"features": features}


def written_lanes(nodes: Value, both_ways: Value | None, one_way: Value | None) -> Lanes:
    """A lane is a chain of two or more names, which may end in a speed limit: {speed: 0.3}."""
    if not isinstance(nodes.data, dict):
        nodes.fail("must give each node a name and a place, as in {gate: [0, 0], hall: [8, 0]}")
    found = [
        Node(name, name, *_coordinates(place.measured_in(nodes.unit), most=2))
        for name, place in nodes.data.items()
    ]
    index, lanes = {node.name: number for number, node in enumerate(found)}, []
    for listed in filter(None, (both_ways, one_way)):
        for item in listed.items():
            names, limit = list(item.items()), math.inf
            if names and isinstance(names[-1].data, dict):
                limit = names.pop().fields(["speed"], ["speed"])["speed"].positive(Quantity.SPEED)
            if len(names) < 2:
                item.fail("a lane needs the names of two nodes, as in [gate, hall]")
            for cell in names:
                if (name := cell.text()) not in index:
                    cell.fail(f"no node is named {shorten(name)!r}. {suggest(name, index)}")
            for start, end in itertools.pairwise(names):
                ends = index[start.text()], index[end.text()]
                lanes.append(Lane(*ends, limit=limit))
                if listed is both_ways:
                    lanes.append(Lane(*ends[::-1], limit=limit))
    return Lanes.build(found, lanes)


def _route_graph(features: Value) -> Lanes:
    nodes: dict[str, Node] = {}
    edges = []
    for feature in features.items():
        kind = _member(feature, "geometry", "type")
        if _member(feature, "properties", "startid") or _member(feature, "properties", "endid"):
            edges.append(feature)
        elif kind and kind.text() == "Point":
            given = _required(feature, "properties", "id")
            name = _setting(feature, "name")
            place = _coordinates(_required(feature, "geometry", "coordinates"))
            node = Node(_id(given), str(name.data).strip() if name else "", *place)
            if nodes.setdefault(node.id, node)[2:4] != place:
                given.fail(f"two nodes in different places have the id {node.id}. Change one")
    index, lanes = {key: number for number, key in enumerate(nodes)}, []
    for edge in edges:
        start, end = (_required(edge, "properties", key) for key in ("startid", "endid"))
        for cell in start, end:
            if _id(cell) not in index:
                cell.fail(f"no node has the id {_id(cell)}. Remove the edge, or add the node")
        limits = (
            _speed_share(_setting(edge, "speed_limit")),
            _speed_limit(_setting(edge, "abs_speed_limit")),
        )
        lanes.append(Lane(index[_id(start)], index[_id(end)], *limits))
    _route_graph_extras(features).warn()
    return Lanes.build(list(nodes.values()), lanes)


def _frame(features: Value) -> Value | None:
    nodes = (one for one in features.items() if not _member(one, "properties", "startid"))
    stated = (_stated(node, "properties", "frame") for node in nodes)
    frames = {frame.text().lstrip("/"): frame for frame in stated if frame}
    if len(frames) > 1:
        list(frames.values())[1].fail(
            f"the nodes are in several frames: {shorten(', '.join(frames), 200)}. A plan is made "
            "without TF, so convert them to one"
        )
    return next(iter(frames.values()), None)


def _route_graph_extras(features: Value) -> GraphExtras:
    extras = GraphExtras()
    for feature in features.items():
        listed = _member(feature, "properties", "operations")
        for operation in listed.data if listed and isinstance(listed.data, list) else ():
            kind = _stated(operation, "type")
            extras.add("operations", operation, kind.text() if kind else "one without a type")
        fixed = _stated(feature, "properties", "overridable")
        keys = ["penalty", "abs_time_taken"] + ["cost"] * bool(fixed and fixed.data == "false")
        ends = [_member(feature, "properties", key) for key in ("startid", "endid")]
        for weight in (_setting(feature, key) for key in keys):
            if weight and all(ends) and str(weight.data).strip("0."):
                extras.add("penalty", weight, " to ".join(_id(end) for end in ends if end))
    return extras


def _level(levels: Value, choice: Value | None, option: str) -> Value:
    if not isinstance(levels.data, dict) or not levels.data:
        levels.fail("must hold a level with 'vertices' and 'lanes'")
    if any(_member(level, "drawing") or _member(level, "walls") for level in levels.data.values()):
        levels.fail(
            "is the traffic editor's file, and not a nav graph. Make one from it: ros2 run "
            "rmf_building_map_tools building_map_generator nav FILE FOLDER"
        )
    if choice is None and len(levels.data) > 1:
        levels.fail(f"has several levels. Choose one with {option}: {', '.join(levels.data)}")
    if choice and choice.text() not in levels.data:
        choice.fail(f"the graph has no such level. {suggest(choice.text(), levels.data)}")
    return levels.data[choice.text() if choice else next(iter(levels.data))]


def _rmf_graph(level: Value) -> Lanes:
    """The level's lanes without its lifts. A node's id is its vertex's number."""
    vertices, extras = _required(level, "vertices").items(), GraphExtras()
    nodes: dict[int, Node] = {}
    for number, vertex in enumerate(vertices):
        place, properties = _coordinates(vertex), vertex.items()[-1]
        if len(vertex.items()) > 3:
            vertex.fail("is a vertex of the traffic editor's file. Make a nav graph from that")
        if lift := _stated(properties, "lift") or _stated(properties, "lift_cabin"):
            extras.add("lift", lift, lift.text())
            continue
        name, charger = _member(properties, "name"), _member(properties, "is_charger")
        label = str(name.data).strip() if name else ""
        nodes[number] = Node(str(number), label, *place, bool(charger and charger.flag()))
        _add_rmf_extras(extras, properties, label or str(number))
    index, lanes = {number: kept for kept, number in enumerate(nodes)}, []
    for lane in _required(level, "lanes").items():
        if len(cells := lane.items()) < 2:
            lane.fail("a lane needs the numbers of two vertices")
        ends = [cell.whole(0, len(vertices) - 1) for cell in cells[:2]]
        if lift := _stated(cells[-1], "demo_mock_lift_name"):
            extras.add("lift", lift, lift.text())
        elif all(end in nodes for end in ends):
            limit = _speed_limit(_member(cells[-1], "speed_limit"))
            lanes.append(Lane(index[ends[0]], index[ends[1]], limit=limit))
            _add_rmf_extras(extras, cells[-1], " to ".join(nodes[n].name or str(n) for n in ends))
    extras.warn()
    return Lanes.build(list(nodes.values()), lanes)


def _add_rmf_extras(extras: GraphExtras, properties: Value, owner: str) -> None:
    """`owner` names the vertex or lane, for the properties that have no name of their own."""
    for key in "door_name", "mutex", "dock_name":
        if name := _stated(properties, key):
            extras.add(key, name, name.text())
    for key in "orientation_constraint", "is_passthrough_point":
        if (given := _stated(properties, key)) and given.text().lower() not in ("false", "none"):
            extras.add(key, given, owner)


def _speed_share(percentage: Value | None) -> float:
    """Nav2's percentage as a share of top speed. A value of 0 means no limit."""
    if percentage is None or not (number := percentage.number(least=0)):
        return 1.0
    if number > 1:
        return min(number / 100, 1.0)
    percentage.warn(f"is a percentage, but {number:g} was read as {number:.0%}, as seems meant")
    return percentage.positive()


def _speed_limit(speed: Value | None) -> float:
    """A limit in m/s. A value of 0 means no limit."""
    return speed.positive() if speed and speed.number(least=0) else math.inf


def _id(value: Value) -> str:
    return value.text().removesuffix(".0")


def _coordinates(value: Value, most: int = 9) -> tuple[float, float]:
    if not 2 <= len(cells := value.items()) <= most:
        value.fail(f"a node is at [x, y], but this one has {len(cells)} numbers")
    return cells[0].number(Quantity.LENGTH), cells[1].number(Quantity.LENGTH)


def _setting(feature: Value, key: str) -> Value | None:
    """Nav2 stores a setting under `metadata`, and a GIS program directly under `properties`."""
    return _member(feature, "properties", "metadata", key) or _member(feature, "properties", key)


def _member(value: Value, *keys: str) -> Value | None:
    """The value under a path of keys, or None if it is missing or empty."""
    for key in keys:
        if not isinstance(value.data, dict) or key not in value.data:
            return None
        value = value.data[key]
    return None if value.data is None else value


def _stated(value: Value, *keys: str) -> Value | None:
    """The text under a path of keys, or None if it is blank, as editors write an unset one."""
    found = _member(value, *keys)
    return found if found and isinstance(found.data, str) and found.data.strip() else None


def _required(value: Value, *keys: str) -> Value:
    return _member(value, *keys) or value.fail(f"has no {'.'.join(keys)}. Add it")
