"""How planning on a site grows with its size"""

import json
import random
import subprocess
import sys
import tempfile
from pathlib import Path

from sites import rooms, write_site

from benchmarks.measure import heading, persmon, row

ROOM = 8.0  # metres
# Reads a mission and finds its shortest round, and prints the seconds and the MB that this adds.
PREPARE = """
import re, sys, time
import PIL.Image, scipy.ndimage, scipy.sparse.csgraph
from persmon_ros import load_mission
from persmon_ros.planning.search import sweep
peak = lambda: int(re.search("VmHWM:(.*)kB", open("/proc/self/status").read())[1]) / 1024
began, before = time.perf_counter(), peak()
sweep(load_mission(sys.argv[1]))
print([time.perf_counter() - began, peak() - before])
"""


def building(folder: Path, side: int, points: int, robots: int) -> Path:
    """`side` rooms each way, with a tenth of the points eight times as pressing as the rest."""
    rng = random.Random(side)

    def place(spread: float) -> list[float]:
        return [(rng.randrange(side) + 0.5) * ROOM + rng.uniform(-spread, spread) for _ in "xy"]

    growth = [rng.choice([0.002] * 9 + [0.016]) for _ in range(points)]
    return write_site(
        folder,
        rooms(rng, side, side, ROOM)[0],
        horizon=3600,
        points={"positions": [place(3.5) for _ in growth], "growth": growth, "reduction": 4},
        robots=[{"start": place(1), "sensing_range": 4} for _ in range(robots)],
    )


def main() -> None:
    heading("Map", "Points", "Robots", "To prepare", "To plan", "J", "Sweep")
    for side, points, robots in (8, 200, 1), (25, 2000, 10):
        with tempfile.TemporaryDirectory() as folder:
            path = building(Path(folder), side, points, robots)
            command = [sys.executable, "-c", PREPARE, path]
            seconds, memory = json.loads(subprocess.check_output(command))
            found, took, peak = persmon("plan", path)
            sweep = persmon("simulate", path, "--controller", "sweep")[0]["cost"]
            cells = round(side * ROOM / 0.05)
            row(
                f"{cells:,} × {cells:,}", f"{points:,}", robots,
                f"{seconds:.1f} s, {memory:.0f} MB",
                f"{took:.0f} s, {peak:.0f} MB", f"{found['cost']:.1f}", f"{sweep:.1f}",
            )  # fmt: skip
