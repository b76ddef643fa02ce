"""Reading the docks of Nav2's docking server, from its database or from a parameter file."""

from dataclasses import dataclass

from persmon_ros.errors import InputError
from persmon_ros.files.ros_parameters import Parameters, parameters_by_node
from persmon_ros.files.text import shorten, suggest
from persmon_ros.files.units import Quantity
from persmon_ros.files.value import Value
from persmon_ros.files.yaml_tree import parse
from persmon_ros.geometry import Pose


@dataclass(frozen=True)
class Nav2Dock:
    """One dock. Its pose is where the robot stands when docked, and not its staging pose."""

    id: str  # the dock's key, which a DockRobot goal gives as `dock_id`
    type: str  # the name of the docking server's plugin
    frame: str
    pose: Pose
    written: Value  # the pose in the file, to name in an error


def read_docks(text: str, source: str) -> dict[str, Nav2Dock]:
    """The docks in a file, by their ids. A file without any is an error."""
    root = parse(text, source)
    if not (entries := _dock_entries(root)):
        servers = parameters_by_node(root).values()
        for database in (one["dock_database"] for one in servers if "dock_database" in one):
            database.fail("the docks are in another file. Name that file instead of this one")
        raise InputError(
            f"{source}:1: holds no docks. Nav2's dock database has the key 'docks', and under it "
            "each dock's name, with its type and pose."
        )
    return {name: _dock(name, *entry) for name, entry in entries.items()}


def choose_dock(docks: dict[str, Nav2Dock], choice: Value | None, option: str) -> Nav2Dock:
    """The dock whose id is `choice`, or else the only one. `option` is the key that chooses."""
    if choice is not None:
        if choice.text() not in docks:
            choice.fail(f"no dock is called {choice.text()!r}. {suggest(choice.text(), docks)}")
        return docks[choice.text()]
    first, *others = docks.values()
    if others:
        raise InputError(
            f"{first.written.source}: holds {len(docks)} docks. Choose one with {option}: "
            f"{shorten(', '.join(docks), 200)}."
        )
    return first


def is_dock_database(root: Value) -> bool:
    try:
        entries = _dock_entries(root).values()
    except InputError:
        return False
    return any({"type", "pose"} <= fields.keys() for _, fields in entries)


def _dock_entries(root: Value) -> dict[str, tuple[Value, Parameters]]:
    """Where each dock is named, and its unchecked fields. Empty for any other kind of file."""
    docks = root.data.get("docks") if isinstance(root.data, dict) else None
    if docks and isinstance(docks.data, dict):
        return {
            name: (dock, dock.data if isinstance(dock.data, dict) else {})
            for name, dock in docks.data.items()
        }
    entries: dict[str, tuple[Value, Parameters]] = {}
    for node, parameters in parameters_by_node(root).items():
        for listed in parameters["docks"].items() if "docks" in parameters else ():
            name, keys = listed.text(), ("type", "frame", "pose")
            if name in entries:
                listed.fail(f"{node} repeats the dock {name!r}. Give each dock its own name")
            fields = {key: parameters.get(f"{name}.{key}") for key in keys}
            entries[name] = listed, {key: value for key, value in fields.items() if value}
    return entries


def _dock(name: str, entry: Value, fields: Parameters) -> Nav2Dock:
    for key in "type", "pose":
        if key not in fields:
            entry.fail(f"the dock {shorten(name)!r} has no {key!r}, which Nav2 requires. Add it")
    pose = fields["pose"]
    if len(pose.items()) != 3:
        pose.fail(f"must be [x, y, yaw], but has {len(pose.items())} numbers")
    x, y, yaw = pose.items()
    frame = fields["frame"].text().strip("/") if "frame" in fields else "map"
    place = Pose(x.number(Quantity.LENGTH), y.number(Quantity.LENGTH), yaw=yaw.number())
    return Nav2Dock(name, fields["type"].text(), frame, place, pose)
