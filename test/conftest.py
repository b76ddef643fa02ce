import json
import os

import pytest

from persmon_ros.cli import main

# Without this, rclpy sends an int in a float field as garbage.
os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"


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
