"""A team on three hosts, as network namespaces on a closed bridge."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
import ros
from sites import write_site

ISOLATED = ["unshare", "-n", *["-r"] * bool(os.getuid())]


def test_a_robot_whose_link_is_cut_stops_is_covered_for_and_rejoins(tmp_path):
    if subprocess.run([*ISOLATED, "ip", "link", "add", "type", "bridge"], check=False).returncode:
        pytest.skip("this user may not make network namespaces")
    places = [[0, -3], [0, 3], [7, -3], [7, 3]]
    robot = {"sensing_range": 1, "max_speed": 1, "max_turn_rate": 3}
    write_site(
        tmp_path, {"bounds": [[-2, -4], [9, 4]]}, horizon=None, separation=0.8,
        points={"positions": places, "growth": 0.05, "reduction": 5},
        robots=[robot | {"name": "ada", "start": [0, -2]}, robot | {"name": "bo", "start": [7, 0]}],
    )  # fmt: skip
    command = [*ISOLATED, sys.executable, Path(ros.__file__).with_name("hosts.py"), tmp_path]
    done = subprocess.run(command, capture_output=True, text=True, timeout=400, check=False)
    logs = "".join(log.read_text()[-1500:] for log in sorted(tmp_path.glob("[abo]*.log")))
    assert done.returncode == 0 and "ada rejoins" in done.stdout, done.stdout + done.stderr + logs
