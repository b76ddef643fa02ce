"""Sites for the tests and the benchmarks: drawn, or generated from a seed."""

import itertools
import math
import random
from dataclasses import dataclass

import numpy as np
import yaml
from PIL import Image

from persmon_ros import load_mission

KINDS = "floor", "lanes", "lanes_and_map", "plane", "air"


@dataclass
class Drawing:
    """A map, with `blocked[row, column]` and rows along y."""

    blocked: np.ndarray
    resolution: float = 0.05
    origin: tuple = (0.0, 0.0, 0.0)

    @staticmethod
    def hall(width, height, resolution=0.05):
        blocked = np.zeros((round(height / resolution), round(width / resolution)), bool)
        return Drawing(np.pad(blocked[1:-1, 1:-1], 1, constant_values=True), resolution)

    def box(self, left, bottom, right, top, blocked=True):
        x0, y0, x1, y1 = (round(v / self.resolution) for v in (left, bottom, right, top))
        self.blocked[max(y0, 0) : max(y1, y0 + 1), max(x0, 0) : max(x1, x0 + 1)] = blocked
        return self

    def place(self, x, y):
        """A place on the drawing, in the frame that its origin is given in."""
        cos, sin = math.cos(self.origin[2]), math.sin(self.origin[2])
        return [self.origin[0] + cos * x - sin * y, self.origin[1] + sin * x + cos * y]

    def save(self, folder, name="map", suffix=".pgm", **settings):
        shades = np.where(self.blocked[::-1], 0, 254).astype(np.uint8)
        Image.fromarray(shades).save(folder / f"{name}{suffix}")
        return save_settings(
            folder, name, image=f"{name}{suffix}", resolution=self.resolution,
            origin=list(self.origin), **settings,
        )  # fmt: skip


def save_settings(folder, name="map", **settings):
    usual = {"image": f"{name}.pgm", "resolution": 0.05, "origin": [0, 0, 0], "negate": 0}
    usual |= {"occupied_thresh": 0.65, "free_thresh": 0.196}
    given = {key: value for key, value in (usual | settings).items() if value is not None}
    (folder / f"{name}.yaml").write_text(yaml.safe_dump(given))
    return f"{name}.yaml"


def two_rooms():
    """10 m by 6 m, with a wall at x = 5 that has a door from y = 4 to 5."""
    return Drawing.hall(10, 6).box(4.95, 0, 5.05, 4).box(4.95, 5, 5.05, 6)


def write_site(folder, site, **sections):
    usual = {
        "horizon": 60,
        "points": {"positions": [[2, 2], [8, 2]], "growth": 0.1, "reduction": 3},
        "robots": [{"start": [1, 1], "sensing_range": 2}],
    }
    if isinstance(site, Drawing):
        site = {"map": site.save(folder)}
    path = folder / "mission.yaml"
    path.write_text(yaml.safe_dump({"site": site} | usual | sections, sort_keys=False))
    return path


def load_site(folder, site, **sections):
    return load_mission(write_site(folder, site, **sections))


def rooms(rng, columns, rows, size=5.0, resolution=0.05):
    """Square rooms with a pillar each, and the doors that join them all."""
    drawing, doors = Drawing.hall(columns * size, rows * size, resolution), []
    cells = list(itertools.product(range(columns), range(rows)))
    for x, y in cells:
        drawing.box(x * size, y * size, x * size + 0.1, (y + 1) * size)
        drawing.box(x * size, y * size, (x + 1) * size, y * size + 0.1)
        corner = np.array([x, y]) * size + [rng.choice([0.1, 0.8]) * size for _ in "xy"]
        drawing.box(*corner, *(corner + rng.uniform(0.1, 0.4)))
    for x, y in cells:
        ways = [way for way in ((x - 1, y), (x, y - 1)) if min(way) >= 0]
        for other in rng.sample(ways, min(len(ways), rng.choice([1, 1, 2]))):
            middle, half = (np.add((x, y), other) + 1) * size / 2, rng.uniform(0.5, 0.7)
            drawing.box(*(middle - half), *(middle + half), blocked=False)
            doors.append(((x, y), other))
    return drawing, doors


def random_site(seed, folder, kind=None, *, limits=False, endless=False, team=None, scale=1):
    """A mission's file, what it says, and its drawing if it has one. `scale` enlarges it."""
    rng = random.Random(repr(seed))
    kind, team = kind or rng.choice(KINDS), team or rng.choice([1, 1, 2, 3])
    columns, rows, size = rng.randint(2, 3) * scale, rng.randint(1, 2) * scale, 5.0
    drawing, doors = rooms(rng, columns, rows, size, rng.choice([0.04, 0.05, 0.1]))
    drawing.origin = (
        rng.uniform(-9, 9),
        rng.uniform(-9, 9),
        rng.choice([0, 0, rng.uniform(-3, 3)]),
    )
    if kind in ("plane", "air"):
        drawing.origin = (0, 0, 0)
    cells = list(itertools.product(range(columns), range(rows)))

    def near(cell, spread):
        x, y = ((index + 0.5) * size + rng.uniform(-spread, spread) for index in cell)
        return drawing.place(x, y) + [rng.uniform(0, 4)] * (kind == "air")

    site = {"map": drawing.save(folder)} if kind in ("floor", "lanes_and_map") else {}
    if kind in ("plane", "air"):
        site["bounds"] = [
            corner[: 2 + (kind == "air")]
            for corner in ([0, 0, 0], [columns * size, rows * size, 4])
        ]
    if kind.startswith("lanes"):
        site["nodes"] = {f"n{x}_{y}": near((x, y), 0.15) for x, y in cells}
        site |= _lanes(rng, doors, limits)
    team = min(team, len(cells))
    homes = rng.sample(cells, team)
    starts = [site["nodes"][f"n{x}_{y}"] if "nodes" in site else near((x, y), 1) for x, y in homes]
    count, horizon = rng.randint(2, 7) * scale**2, rng.uniform(40, 100) * scale**2

    def each(*choices):
        return [rng.choice([*choices[:-1], rng.uniform(*choices[-1])]) for _ in range(count)]

    points = {"positions": [near(rng.choice(cells), 1.1) for _ in range(count)]}
    points |= {"growth": [g / scale**2 for g in each(0.01, 0.1, (0.01, 0.1))]}
    points |= {"reduction": each((3, 5)), "initial": each(0, (0, 4))}
    like = {"sensing_range": rng.uniform(2.5, 5), "max_speed": rng.uniform(0.6, 1.5)}
    robots = [{"start": list(start)} | like for start in starts]
    events = [
        {"time": rng.uniform(0, horizon), "point": rng.randrange(count), "growth": rng.random() / 5}
        for _ in range(rng.choice([0, 0, 3]))
    ]
    separation = 0
    if limits:
        for robot in robots:
            robot |= rng.choice([{}, {"sensing_range": rng.uniform(2.5, 5), "max_speed": 0.8}])
            robot |= rng.choice([{}, {"radius": 0.15, "clearance": 0.2}, {"turn_time": 1.5}])
            robot |= rng.choice([{}, {}, {"max_accel": 0.8, "reverse": rng.random() < 0.5}])
        if rng.random() < 0.4:
            points["ceiling"] = each((8, 20))
        separation = rng.choice([0, 0.6, 1.2])
    sections = {"horizon": None if endless else horizon, "points": points, "robots": robots}
    sections |= {"events": events, "separation": separation}
    path = write_site(folder, site, **sections)
    return path, {"site": site} | sections, drawing if "map" in site else None


def _lanes(rng, doors, limits):
    """Through the doors. A door that closes a loop may be one-way."""
    both_ways, one_way, joined = [], [], set()
    for cell, other in doors:
        lane = [f"n{x}_{y}" for x, y in rng.sample([cell, other], 2)]
        lane += [{"speed": 0.5}] * (limits and rng.random() < 0.3)
        (one_way if cell in joined and rng.random() < 0.7 else both_ways).append(lane)
        joined.add(cell)
    return {"lanes": both_ways, "one_way": one_way}
