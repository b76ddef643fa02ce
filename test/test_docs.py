"""Each page is followed from top to bottom: its files are written, and its commands are run."""

import os
import re
import shlex
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest
from bag_writer import drive, write_bag
from missions import ROOT
from sites import two_rooms

from persmon_ros import load_mission
from persmon_ros.bringup.launch_arguments import ARGUMENTS, resolve_launch
from persmon_ros.cli import build_parser

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def follow(line, persmon):
    match shlex.split(line, comments=True):
        case ["persmon", "run", *words]:
            if not (os.environ.get("CI") or find_spec("rclpy")):
                pytest.skip("needs rclpy")
            command = [sys.executable, "-m", "persmon_ros", "run", *words]
            subprocess.run([*command, "--speedup", "50", "--duration", "10"], check=True)
        case ["persmon", "doctor", *words]:  # it would listen to the developer's own robot
            assert build_parser().parse_args(["doctor", *words]).mission.exists()
        case ["persmon", *words]:
            status, _, errors = persmon(*words)
            assert status == 0, errors
        case ["ros2", "launch", "persmon_ros", file, *words]:
            kind, given = file.removesuffix(".launch.py"), dict(w.split(":=") for w in words)
            assert given.keys() <= ARGUMENTS[kind].keys()
            assert resolve_launch(kind, given, ROOT / "config").nodes


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_its_files_commands_and_links_work(page, persmon, tmp_path, monkeypatch):
    text = page.read_text("utf-8")
    for file, anchor in re.findall(r"]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [title.lower().replace(" ", "-") for title in titles]

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ROS_HOME", str(tmp_path))
    monkeypatch.setattr("persmon_ros.planning.route.search.WORK", 5e6)
    monkeypatch.setattr("persmon_ros.planning.site.candidates.WORK", 2e7)
    if "persmon analyze" in text:
        write_bag(Path("my_bag"), drive())
    two_rooms().save(tmp_path, "my_map")
    for language, block in re.findall(r"```(\w*)\n(.*?)```", text, re.DOTALL):
        if language in ("yaml", "csv"):
            Path(block.split()[1]).write_text(block)
        elif language == "python" and "rclpy" not in block:  # test_site_nodes.py runs that
            exec(block, {})
        elif language == "sh":
            for line in block.splitlines():
                follow(line, persmon)
    for path in tmp_path.glob("*.yaml"):
        assert path.stem == "my_map" or "waypoint0" in path.read_text() or load_mission(path).robots


def test_every_launch_argument_is_documented():
    manual = (ROOT / "docs" / "nodes.md").read_text("utf-8")
    assert [name for kind in ARGUMENTS.values() for name in kind if f"`{name}`" not in manual] == []
