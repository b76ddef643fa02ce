"""A patrol in real Gazebo, from nothing but what `persmon world` writes. See `make gazebo`."""

import os
import subprocess
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pytest
from oracle import brute_force
from ros import LATCHED, Graph

# isort: split
from std_msgs.msg import Header

from persmon_ros import load_mission
from persmon_ros.bringup.node_list import prefixes

HOME = Path(os.environ.get("PERSMON_GAZEBO") or Path.home() / ".cache/persmon_ros/gazebo")
BOX = """<model name="box"><static>true</static><pose>{} {} 0.25 0 0 0</pose><link name="box">
  <collision name="box"><geometry><box><size>0.5 0.5 0.5</size></box></geometry></collision>
  <visual name="box"><geometry><box><size>0.5 0.5 0.5</size></box></geometry></visual>
</link></model></world>"""


def require_gazebo():
    if not (os.environ.get("CI") or (HOME / "installed").exists()):
        pytest.skip("needs Gazebo: run `make gazebo`")


def gazebo_environment(env):
    sim = HOME / "sim"
    return env | {
        "PATH": f"{sim / 'bin'}:{env['PATH']}",
        "GZ_PARTITION": f"persmon_{env['ROS_DOMAIN_ID']}",
        "OGRE2_RESOURCE_PATH": str(sim / "lib/OGRE-Next"),
        "OGRE_RESOURCE_PATH": str(sim / "lib/OGRE"),
    }


class GazeboDied(Exception):
    pass


def in_gazebo(folder, scenario, tries=3):
    """`scenario(graph)`, begun anew if Gazebo itself dies: its software lidar can crash it."""
    for attempt in range(tries):
        (own := folder / f"try_{attempt}").mkdir()
        try:
            with Graph(own) as graph:
                return scenario(graph)
        except GazeboDied as error:
            warnings.warn(f"Gazebo died, and was started again: {error}", stacklevel=2)
    pytest.fail(f"Gazebo died {tries} times")


class GazeboRun:
    """`box` is where a cube of 0.5 m stands. Other options are further parameters."""

    def __init__(self, graph, mission, speedup=1, box=None, **options):
        self.graph, self.mission, folder = graph, load_mission(mission), graph.folder / "world"
        command = [sys.executable, "-m", "persmon_ros"]
        subprocess.run([*command, "world", mission, "-o", folder], check=True, capture_output=True)
        world = (folder / "world.sdf").read_text()
        world = world.replace("<real_time_factor>1<", f"<real_time_factor>{speedup}<")
        (folder / "world.sdf").write_text(
            world.replace("</world>", BOX.format(*box)) if box else world
        )

        # The rclpy wheels set paths for their own Python, which these two must not inherit.
        own = "LD_LIBRARY_PATH", "AMENT_PREFIX_PATH", "PYTHONPATH", "_ROS_WHEELS_BOOTSTRAP_COMPLETE"
        env = gazebo_environment({key: graph.env[key] for key in graph.env.keys() - set(own)})
        self._truth, relay = folder / "truth.txt", Path(__file__).with_name("gazebo_relay.py")
        self._size, self._grew = 0, time.monotonic() + 60  # its first start is slow
        graph.watchers.append(self._check_gazebo)
        self._server = graph.run(
            [HOME / "sim/bin/gz", "sim", "-r", "-s", folder / "world.sdf"], env
        )
        relay = [HOME / "python/bin/python", relay, folder / "bridge.yaml", self._truth]
        graph.foreign += [self._server, graph.run(relay, env)]  # Gazebo may hang on SIGTERM

        self.states, self._start = graph.states(), graph.listen("mission_start", Header, LATCHED)
        arguments = ["--ros-args", "--params-file", folder / "params.yaml"]
        arguments += [word for key in options for word in ("-p", f"{key}:={options[key]}")]
        homes = [("monitor", "")]
        homes += [
            (n, p.strip("/")) for p in prefixes(self.mission) for n in ("planner", "watchdog")
        ]
        for name, home in homes:
            graph.run([*command[:2], "persmon_ros.nodes", name, *arguments, "-r", f"__ns:=/{home}"])

    def _check_gazebo(self):
        """It may hang in its own crash handler, so its true poses are the sign of life."""
        if (size := self._truth.stat().st_size if self._truth.exists() else 0) > self._size:
            self._size, self._grew = size, time.monotonic()
        if self._server.poll() is not None or time.monotonic() - self._grew > 20:
            self._server.kill()
            raise GazeboDied(self._server.log.read_text()[-1000:])

    def until_time(self, seconds):
        self.graph.until(lambda: self.states and self.states[0].time >= seconds, 120 + 10 * seconds)
        return self

    def truth(self):
        """For each robot, rows of the mission's time, x and y."""
        rows = [line.split() for line in self._truth.read_text().split("\n")[:-1]]
        began = self._start[0].stamp.sec + self._start[0].stamp.nanosec / 1e9
        names = [f"patrol_{prefix[:-1]}".rstrip("_") for prefix in prefixes(self.mission)]
        return [np.array([r[1:] for r in rows if r[0] == n], float) - [began, 0, 0] for n in names]

    def true_paths(self):
        """`truth`, once it covers the whole mission."""
        self.until_time(horizon := self.mission.horizon)
        self.graph.until(lambda: all(rows[-1, 0] > horizon for rows in self.truth()))
        return self.truth()

    def score(self):
        """The whole mission's cost from the true poses, and the farthest that one strayed."""
        route, horizon, paths, strayed = self.mission.route, self.mission.horizon, [], 0.0
        for rows in self.true_paths():
            positions, offsets = route.nearest(rows[:, 1:])[:2]
            positions = np.unwrap(positions, period=route.length) if route.closed else positions
            paths.append(np.column_stack([rows[:, 0], positions]))
            strayed = max(strayed, offsets.max())
        return brute_force(self.mission, paths, horizon)[0], strayed
