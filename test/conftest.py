import json
import os
import signal
from importlib.util import find_spec

import pytest

from persmon_ros.cli import main

# Without this, rclpy sends an int in a float field as garbage.
os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"

# rosdep has no key for rosbags, so a colcon workspace may lack it.
if not (os.environ.get("CI") or find_spec("rosbags")):
    collect_ignore = ["analysis", "cli/test_analyze.py", "cli/test_init.py", "cli/test_run.py"]
    collect_ignore += ["test_docs.py"]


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
