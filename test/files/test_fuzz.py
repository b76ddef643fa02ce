"""Every input gives a result or our own error. PERSMON_FUZZ sets how many are tried."""

import json
import os
import random
import re
import shutil

import numpy as np
import pytest
import yaml
from missions import ROOT, write_mission
from waypoint_files import NAMED_TREES, PLAIN_TREES, ROUTE, TEXTS

from persmon_ros import InputError, load_mission, load_plan
from persmon_ros.monitor.monitor import Monitor
from persmon_ros.monitor.state_file import restore_state

ROUNDS = int(os.environ.get("PERSMON_FUZZ", 400))
WORDS = [
    "0", "-1", "1e308", "1e-320", "1e12", ".nan", "NaN", ".inf", "Infinity", "null", "~", "true",
    "[]", "{}", "[[]]", "''", "*a", "&a", "<<:", "!!set",
    *"[]{}:,;-\"'\t\n#?|>%\\", "9" * 400, "1,000", "\x00", "\u2028", "\ufeff", "٣", "²", "\n---\n",
]  # fmt: skip


def mutated(rng, data):
    tokens = re.findall(r"[\w.]+|\W", data.decode())
    for _ in range(rng.choice([1, 1, 2, 5])):
        at = rng.randrange(len(tokens))
        numbers = [index for index, token in enumerate(tokens) if token[:1].isdigit()]
        at = rng.choice([at, rng.choice(numbers or [at])])
        new = rng.choice([[rng.choice(WORDS)], [rng.choice(WORDS[:6])], [], [rng.choice(tokens)]])
        tokens[at : at + rng.choice([0, 1, 1, 1, 8])] = new
        tokens = tokens or [""]
    data = "".join(tokens).encode(rng.choice(["utf-8"] * 9 + ["utf-16"]))
    return rng.choice([data] * 9 + [data[: rng.randrange(len(data) + 1)], rng.randbytes(40)])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "name", ["mission.yaml", "points.csv", "route.csv", "plan.json", "cycle.json", "state.json"]
)
def test_readers_survive_damage(tmp_path, name):
    folder = shutil.copytree(ROOT / "test" / "samples" / "v1", tmp_path / "v1")
    sound, rng, outcomes = (folder / name).read_bytes(), random.Random(name), set()
    mission = load_mission(folder / ("endless.yaml" if name == "cycle.json" else "mission.yaml"))
    for _ in range(ROUNDS):
        (folder / name).write_bytes(mutated(rng, sound))
        try:
            if name == "state.json":
                restore_state(Monitor(mission), folder / name)
            elif name.endswith(".json"):
                load_plan(mission, folder / name)
            else:
                load_mission(folder / "mission.yaml")
            outcomes.add("read")
        except InputError as error:
            assert str(folder) in str(error)
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("key", ["route", "points"])
@pytest.mark.slow
def test_the_waypoint_reader_survives_damage(tmp_path, key):
    files = [(name, text) for name, text in TEXTS.items()]
    for document in (NAMED_TREES | PLAIN_TREES).values():
        files += [("a.yaml", yaml.safe_dump(document)), ("a.json", json.dumps(document))]
    files += [("a.csv", "name,lat,lon\n,deg,deg\na,48°06'N,11.5 E\nb,48.1001,11.5\n")] * 5
    files += [("a.csv", "x,y,growth\ncm,ft,1/10 min\n0,0,1\n50,2,3\n")] * 5
    route = {"waypoints": ROUTE, "datum": [48.1, 11.5]}
    rates, rng, outcomes = {"growth": 0.1, "reduction": 1}, random.Random(key), set()
    for _ in range(3 * ROUNDS):
        name, text = rng.choice(files)
        (tmp_path / name).write_bytes(mutated(rng, text.encode()))
        sections = {"route": route, "points": rates | {"file": name}}
        if key == "route":
            sections = {"route": {"file": name}, "points": rates | {"count": 3}}
        try:
            mission = load_mission(write_mission(tmp_path, **sections))
            assert np.isfinite([mission.route.length, *mission.points.positions]).all()
            outcomes.add("read")
        except InputError as error:
            assert str(tmp_path) in str(error)
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}
