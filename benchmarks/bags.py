"""Analysing an 8-hour bag at 50 Hz, against rosbags only decoding its poses."""

from __future__ import annotations

import argparse
import math
import os
import shutil
import struct
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

from benchmarks.measure import heading, persmon, row

MOST_RATIO, MOST_MEMORY, MOST_REPORT = 1.5, 300, 5  # times, MB, MB
RATE, EPOCH = 50, 1_700_000_000
MISSION = """\
route: {waypoints: [[0, 0], [30, 0], [30, 20]]}
points: {count: 51, growth: 0.01, reduction: 3}
robots: [{sensing_range: 3, max_speed: 0.5}]
"""
SITE = """\
site: {map: map.yaml, frame: odom}
points: {spacing: 2, growth: 0.01, reduction: 3}
robots: [{start: [0, 0], sensing_range: 3, max_speed: 0.5}]
"""


def write_site(folder: Path) -> Path:
    """The same drive, down corridors with a pillar every 3 m."""
    from sites import Drawing

    drawing = Drawing.hall(36, 26).box(0, 6, 30, 26)
    for x, y in [*((x, 4.5) for x in range(2, 30, 3)), *((34.5, y) for y in range(2, 25, 3))]:
        drawing.box(x, y, x + 0.4, y + 0.4)
    drawing.origin = (-3, -3, 0)
    drawing.save(folder)
    (path := folder / "site.yaml").write_text(SITE)
    return path


def write_bag(folder: Path, storage: str, hours: float) -> None:
    """A sweep at 0.5 m/s that weaves a little, and a 50 kB picture every five seconds."""
    from rosbags.rosbag2 import StoragePlugin, Writer
    from rosbags.typesys import Stores, get_typestore

    store = get_typestore(Stores.ROS2_JAZZY)
    # CDR of a header, two frame names, a pose, and then zeros for the twist and the covariances.
    odometry = struct.Struct("<4siII8sI12s4x7d624x")
    picture = b"\0\1\0\0" + os.urandom(50_000)  # not decodable
    with Writer(folder, version=8, storage_plugin=StoragePlugin[storage.upper()]) as writer:
        odom = writer.add_connection("/odom", "nav_msgs/msg/Odometry", typestore=store)
        camera = writer.add_connection("/image", "sensor_msgs/msg/Image", typestore=store)
        for step in range(round(hours * 3600 * RATE) + 1):
            stamp = EPOCH * 10**9 + step * 10**9 // RATE
            along, aside = 50 - abs(0.5 * step / RATE % 100 - 50), 0.05 * math.sin(step / 170)
            pose = min(along, 30) + aside, max(along - 30, 0) + aside, 0, 0, 0, 0, 1
            fields = b"\0\1", *divmod(stamp, 10**9), 5, b"odom", 10, b"base_link", *pose
            writer.write(odom, stamp, odometry.pack(*fields))
            if step % (5 * RATE) == 0:
                writer.write(camera, stamp, picture)


def decode(folder: Path) -> float:
    """Seconds that rosbags takes to open the bag and decode its poses, and nothing more."""
    from rosbags.highlevel import AnyReader

    began = time.perf_counter()
    with AnyReader([folder]) as reader:
        wanted = [link for link in reader.connections if link.topic == "/odom"]
        for link, _, data in reader.messages(wanted):
            reader.deserialize(data, link.msgtype)
    return time.perf_counter() - began


def apart(function: Callable[..., Any], *arguments: object) -> Any:
    """A child's peak memory starts at its parent's, so this process must stay small."""
    with ProcessPoolExecutor(1) as pool:
        return pool.submit(function, *arguments).result()


def measure(folder: Path, storage: str, hours: float) -> bool:
    bag, mission, report = folder / "bag", folder / "mission.yaml", folder / "report.html"
    mission.write_text(MISSION)
    apart(write_bag, bag, storage, hours)
    baseline = apart(decode, bag)
    met, times = True, []
    for ground, path in ("route", mission), ("site", apart(write_site, folder)):
        command = ["analyze", bag, "--mission", path, "--report", report]
        result, seconds, memory = persmon(*command, "--no-compare")
        _, compared, more_memory = persmon(*command)
        size, whole = report.stat().st_size / 2**20, math.isclose(result["duration"], hours * 3600)
        row(
            storage, f"A {ground}, {len(result['points'])} points", f"{baseline:.1f} s",
            f"{seconds:.1f} s", f"{memory:.0f} MB", f"{compared:.1f} s, {more_memory:.0f} MB",
            f"{size:.1f} MB",
        )  # fmt: skip
        met &= whole and not result["warnings"] and memory < MOST_MEMORY and size < MOST_REPORT
        times.append(seconds)
    shutil.rmtree(bag)
    return met and times[0] <= MOST_RATIO * baseline and times[1] <= 2 * times[0]


def main(argv: Sequence[str] = ()) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=8)
    parser.add_argument("--storage", choices=["mcap", "sqlite3"], help="default: both")
    args = parser.parse_args(argv)
    heading("Storage", "On", "rosbags decodes", "`analyze`", "Memory", "With the plans", "Report")
    with tempfile.TemporaryDirectory() as folder:
        storages = [args.storage] if args.storage else ["mcap", "sqlite3"]
        met = [measure(Path(folder), storage, args.hours) for storage in storages]
    print("All targets are met." if all(met) else "A target is missed.")
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
