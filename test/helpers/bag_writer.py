"""Bags written with rosbags' own serialisers, and a score found without the package's model."""

import math
import shutil
from functools import cache
from typing import NamedTuple

import numpy as np
import yaml
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from persmon_ros.model.mission_file import parse_mission

EPOCH = 1_700_000_000
FORMATS = [
    "sqlite3", "sqlite3-file", "sqlite3-message", "mcap", "mcap-file", "mcap-message",
    "mcap-storage", "ros1", "ros1-bz2", "ros1-lz4",
]  # fmt: skip
CORRIDOR = {
    "route": {"waypoints": [[0, 0], [10, 0]]},
    "points": {"count": 6, "growth": 0.1, "reduction": 2, "initial": 1},
    "robots": [{"sensing_range": 1.5}],
}
STOPS = np.array([[0, 0], [8, 8], [10, 8], [16, 2], [20, 6]], float)  # time, position
TIMES = np.arange(201) / 10


class Sent(NamedTuple):
    """`fields` may be the message's bytes. `time` is when it was received, from EPOCH."""

    topic: str
    type: str
    time: float
    fields: dict | bytes


def corridor(**changes):
    return parse_mission(yaml.safe_dump(CORRIDOR | changes))


def position(time):
    return np.interp(time, *STOPS.T)


def stepped(paths=(position,), duration=20, *, growth=lambda time: 0.1, places=range(0, 11, 2)):
    """R of the corridor's points every 2 ms, by Euler's method. NaN positions sense nothing."""
    times = np.arange(0.001, duration, 0.002)
    missed = 1
    for path in paths:
        distance = abs(np.subtract.outer(path(times), np.array(places, float)))
        missed = missed * np.minimum(1, np.nan_to_num(distance, nan=np.inf) / 1.5)
    free = 1 + np.cumsum(0.002 * (growth(times[:, None]) - 2 * (1 - missed)), axis=0)
    return free - np.minimum(0, np.minimum.accumulate(free))


def stepped_cost(*args, **options):
    return stepped(*args, **options).sum(axis=1).mean()


def header(stamp, frame):
    seconds, nanoseconds = divmod(round(stamp * 1e6) * 1000, 10**9)
    return {"stamp": {"sec": seconds, "nanosec": nanoseconds}, "frame_id": frame}


def pose(time, x, y=0, yaw=0, *, z=0, topic="/odom", frame="odom", kind="Odometry", stamp=None):
    placed = {"position": {"x": x, "y": y, "z": z}, "orientation": _turn(yaw)}
    fields = {"header": header(EPOCH + time if stamp is None else stamp, frame)}
    fields |= {"pose": placed if kind == "PoseStamped" else {"pose": placed}}
    package = "nav_msgs" if kind == "Odometry" else "geometry_msgs"
    return Sent(topic, f"{package}/msg/{kind}", time, fields | {"child_frame_id": "base_link"})


def fix(time, latitude, longitude, status=0):
    fields = {"header": header(EPOCH + time, "gps"), "status": {"status": status, "service": 1}}
    fields |= {"latitude": latitude, "longitude": longitude}
    return Sent("/fix", "sensor_msgs/msg/NavSatFix", time, fields)


def drive(times=TIMES, path=position, **options):
    return [pose(time, path(time), **options) for time in times]


def along(knots, rate=10, **options):
    """Poses in `map` along a site's knots."""
    times = np.arange(0, knots[-1, 0] + 1e-9, 1 / rate)
    places = np.column_stack([np.interp(times, knots[:, 0], axis) for axis in knots.T[1:]])
    options = {"frame": "map"} | options
    return [pose(t, *at[:2], z=sum(at[2:]), **options) for t, at in zip(times, places.tolist())]


def battery(time, percentage, topic="/battery_state", **fields):
    fields |= {"header": header(0, "base"), "percentage": percentage}
    return Sent(topic, "sensor_msgs/msg/BatteryState", time, fields)


def transform(time, parent, child, x=0, y=0, yaw=0, *, topic="/tf"):
    placed = {"translation": {"x": x, "y": y}, "rotation": _turn(yaw)}
    entry = {"header": header(EPOCH + time, parent), "child_frame_id": child, "transform": placed}
    return Sent(topic, "tf2_msgs/msg/TFMessage", time, {"transforms": [entry]})


def _turn(yaw):
    return {"z": math.sin(yaw / 2), "w": math.cos(yaw / 2)}


@cache
def typestore(ros1=False):
    store = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_HUMBLE)
    if ros1:
        text = "geometry_msgs/TransformStamped[] transforms"
        store.register(get_types_from_msg(text, "tf2_msgs/msg/TFMessage"))
    return store


def build(store, type_name, fields):
    """A message with zeros in all the fields that are not given."""
    values = {}
    for name, (kind, detail) in store.fielddefs[type_name][1]:
        given = fields.get(name)
        if kind.name == "NAME":
            values[name] = build(store, detail, given or {})
        elif kind.name == "BASE":
            values[name] = given or ("" if detail[0] == "string" else 0)
        elif detail[0][0].name == "NAME":
            values[name] = [build(store, detail[0][1], item) for item in given or []]
        else:
            values[name] = np.array([0] * detail[1] if given is None else given, detail[0][1][0])
    return store.types[type_name](**values)


def serialise(sent, ros1=False):
    if isinstance(sent.fields, bytes):
        return sent.fields
    store = typestore(ros1)
    convert = store.serialize_ros1 if ros1 else store.serialize_cdr
    return bytes(convert(build(store, sent.type, sent.fields), sent.type))


def write_bag(path, messages, form="mcap", *, empty=()):
    """Returns the bag's path. `empty` holds messages whose topics are only declared."""
    storage, _, compression = form.upper().partition("-")
    if ros1 := storage == "ROS1":
        writer = rosbag1.Writer(path := path.with_suffix(".bag"))
        writer.chunk_threshold = 20_000
        if compression:
            writer.set_compression(writer.CompressionFormat[compression])
    else:
        writer = rosbag2.Writer(path, version=8, storage_plugin=rosbag2.StoragePlugin[storage])
        if compression:
            mode = rosbag2.CompressionMode[compression]
            writer.set_compression(mode, rosbag2.CompressionFormat.ZSTD)
    with writer:
        links = {}
        for topic, kind in dict.fromkeys(sent[:2] for sent in [*empty, *messages]):
            about = {"typestore": typestore(ros1)}
            if kind not in typestore(ros1).types:
                about = {"msgdef": "no definition at all", "rihs01": "RIHS01_" + "0" * 64}
            links[topic] = writer.add_connection(topic, kind, **about)
        for sent in sorted(messages, key=lambda sent: sent.time):
            writer.write(links[sent.topic], nanoseconds(sent), serialise(sent, ros1))
    return path


def nanoseconds(sent):
    return EPOCH * 10**9 + round(sent.time * 1e9)


def write_split(path, parts, form):
    """One folder with a file for each part, whose names do not sort in order of time."""
    path.mkdir()
    names, count = [], 0
    for number, messages in enumerate(parts, 9):
        part = write_bag(path.with_name(f"part{number}"), messages, form)
        document = yaml.safe_load((part / "metadata.yaml").read_text())
        about = document["rosbag2_bagfile_information"]
        (name,) = about["relative_file_paths"]
        shutil.move(part / name, path / name)
        names, count = [*names, name], count + len(messages)
    about |= {"relative_file_paths": names, "message_count": count}
    (path / "metadata.yaml").write_text(yaml.safe_dump(document))
    return path
