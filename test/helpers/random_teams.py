"""Random teams on random lanes, with random delays and one robot that dies."""

import itertools
import math
import random

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components
from site_rig import SiteRig
from sites import load_site

RANGE, PITCH = 1.2, 3.0
BERTH = 0.8  # beyond the separation: the margin for steering, and the claim that it died with


def random_lanes(rng):
    """A tree on a shaken grid, and further lanes, which may be one-way or cross without a node."""
    cells = list(itertools.product(range(rng.randint(3, 4)), range(rng.randint(1, 2))))
    nodes = {f"n{x}_{y}": [PITCH * at + rng.uniform(-0.4, 0.4) for at in (x, y)] for x, y in cells}
    lanes, one_way = [], []
    for x, y in cells[1:]:
        ways = [f"n{a}_{b}" for a, b in ((x - 1, y), (x, y - 1)) if (a, b) in cells]
        rng.shuffle(ways)
        lanes.append([f"n{x}_{y}", ways.pop()])
        for other in [*ways, f"n{x - 1}_{1 - y}"]:
            if other in nodes and rng.random() < 0.35:
                rng.choice([lanes, one_way]).append(rng.sample([f"n{x}_{y}", other], 2))
    return {"nodes": nodes, "lanes": lanes, "one_way": one_way}


def reachable(site, places, dead, separation):
    """The nodes that a live robot can get to see and come back from, on lanes cut into steps."""
    live, stuck = [n for n in range(len(places)) if n != dead], [dead]
    spots, edges, names = list(site["nodes"].values()), [], list(site["nodes"])
    for lane in site["lanes"] + site["one_way"]:
        inner = np.linspace(*(site["nodes"][name] for name in lane), 40)[1:-1].tolist()
        chain = [names.index(lane[0]), *range(len(spots), len(spots) + 38), names.index(lane[1])]
        edges += itertools.pairwise(chain)
        edges += itertools.pairwise(chain[::-1]) if lane in site["lanes"] else []
        spots += inner
    spots, edges = np.array(spots), np.array(edges)
    homes = np.linalg.norm(spots - places[:, None], axis=2).argmin(axis=1)
    while True:
        free = np.linalg.norm(spots - places[stuck, None], axis=2).min(0) > separation + BERTH
        kept = edges[free[edges].all(axis=1)]
        graph = csr_matrix((np.ones(len(kept)), kept.T), (len(spots),) * 2)
        pieces = connected_components(graph, connection="strong")[1]
        shut_in = [n for n in live if (pieces == pieces[homes[n]]).sum() < 2]
        if not shut_in:
            break
        live, stuck = [n for n in live if n not in shut_in], stuck + shut_in
    area = spots[np.isin(pieces, pieces[homes[live]])]
    return {
        name
        for name, place in site["nodes"].items()
        if any(math.dist(place, spot) < RANGE / 2 for spot in area)
    }


def run_team(seed, folder):
    """The least gap over the separation, the points in reach, and those visited of late."""
    rng = random.Random(seed)
    site, separation = random_lanes(rng), rng.uniform(0.6, 1.2)
    starts = rng.sample(sorted(site["nodes"]), rng.randint(2, min(4, len(site["nodes"]) - 1)))
    kind = rng.choice([{}, {}, {"max_accel": 1.0, "max_turn_rate": 2.0}])
    robots = [
        {"start": start, "sensing_range": RANGE, "max_speed": rng.uniform(0.6, 1.0)} | kind
        for start in starts
    ]
    points = {"nodes": "all", "growth": [rng.uniform(0.03, 0.1) for _ in site["nodes"]]}
    mission = load_site(
        folder, site, horizon=None, points=points | {"reduction": 4}, robots=robots,
        separation=separation,
    )  # fmt: skip
    slowest, controller = (
        rng.choice([0.0, 0.2, 0.5]),
        rng.choice(["plan", "plan", "receding", "sweep"]),
    )
    rig = SiteRig(mission, controller, latency=lambda: rng.uniform(0, slowest), step=0.1)

    def with_hold_ups(seconds):
        end = rig.now + seconds
        while rig.now < end:
            rig.held = {rng.randrange(len(robots))} if rng.random() < 0.3 else set()
            rig.run(rng.uniform(0.5, 3))
        rig.held = set()

    with_hold_ups(rng.uniform(15, 40))
    dead = rng.randrange(len(robots))
    rig.unplugged.add(dead)
    with_hold_ups(30)
    since = rig.monitor.queues.time
    rig.run(20)
    wanted = reachable(site, rig.positions()[-1], dead, separation)
    for _ in range(2):  # and again, so that they go on being visited
        for _ in range(30):
            if wanted <= seen_since(rig, site, since):
                break
            rig.run(5)
        seen, since = seen_since(rig, site, since), rig.monitor.queues.time
        if not wanted <= seen:
            break
    return rig.least_gap() - separation, wanted, seen, rig


def seen_since(rig, site, time):
    """By the true positions. A robot that rests beside a point keeps on seeing it."""
    began = rig.monitor.began or math.inf
    rows = [row[1] for row in rig.log if row[0] >= began + time]
    places = np.array(rows).reshape(-1, len(rig.pilots), 2)
    places = np.delete(places, list(rig.unplugged), axis=1).reshape(-1, 2)
    return {
        name
        for name, place in site["nodes"].items()
        if (np.linalg.norm(places - place, axis=1) < RANGE).any()
    }
