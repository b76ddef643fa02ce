import json
import os
import signal
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from persmon_ros.cli import main

# Humble's pytest has no `pythonpath` option.
sys.path.insert(0, str(Path(__file__).with_name("helpers")))

pytest_plugins = ["traces"]

# Without this, rclpy sends an int in a float field as garbage.
os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"

# Only pip has rosbags, so a colcon workspace may lack it.
if not (os.environ.get("CI") or find_spec("rosbags")):
    collect_ignore = [
        "analysis",
        "bags",
        "views/test_html_report.py",
        "views/test_site_report.py",
        "cli/test_analyze.py",
        "cli/test_init_site.py",
        "cli/test_init.py",
        "cli/test_inputs_are_safe.py",
        "files/test_geography.py",
        "cli/test_run.py",
    ]
    collect_ignore += ["test_docs.py"]


def pytest_collection_modifyitems(items):
    """Mark what `make quick` leaves out."""
    for item in items:
        path = Path(item.location[0])  # Humble's pytest has no `item.path`
        ros = path.parent.name == "nodes" or path.name in ("test_run.py", "test_docs.py")
        if ros or {"graph", "page"} & set(item.fixturenames):
            item.add_marker("external")


@pytest.fixture(autouse=True, scope="session")
def interruptible():
    """A background job ignores Ctrl-C, and so would the processes that it starts."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def persmon(capsys):
    """Runs the command in this process. Returns its status, its output or JSON, and its errors."""

    def run(*words):
        try:
            status = main([str(word) for word in words])
        except SystemExit as exit:
            status = exit.code
        out, err = capsys.readouterr()
        return status, json.loads(out) if "--json" in words and out else out, err

    return run


@pytest.fixture
def graph(tmp_path):
    from ros import Graph

    with Graph(tmp_path) as graph:
        yield graph


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    from browser import chromium

    with chromium(tmp_path_factory.mktemp("profile")) as opened:
        yield opened
