"""A team on three hosts: `hosts.py FOLDER`, in a network namespace that has no way out.

Each host is a further namespace on a bridge. `hosts.py FOLDER NAME X` is one robot's base.
"""

import os
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from persmon_ros import load_mission
from persmon_ros.bringup.isolation import localhost_environment
from persmon_ros.bringup.node_list import PARENT, patrol_nodes

ADDRESSES = {"office": "10.99.0.1", "ada": "10.99.0.2", "bo": "10.99.0.3"}


def ip(words, host=None):
    inside = ["nsenter", "-n", "-t", str(host.pid)] if host else []
    subprocess.run([*inside, "ip", *words.split()], check=True)


def until(what, condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, f"never: {what}"
        time.sleep(0.05)
    print(what, flush=True)


class Hosts:
    def __init__(self, folder):
        self.folder, self.processes, self.hosts = folder, [], {}
        self.env = localhost_environment() | {
            "ROS_STATIC_PEERS": ";".join(ADDRESSES.values()),
            "ROS_LOG_DIR": str(folder),
            PARENT: str(os.getpid()),
        }
        ip("link add bridge0 type bridge")
        ip("link set bridge0 up")
        for name, address in ADDRESSES.items():
            host = self.hosts[name] = subprocess.Popen(
                ["unshare", "-n", "cat"], stdin=subprocess.PIPE
            )
            own, theirs = Path("/proc/self/ns/net"), Path(f"/proc/{host.pid}/ns/net")
            until(
                f"{name} is up", lambda own=own, theirs=theirs: own.readlink() != theirs.readlink()
            )
            ip(f"link add {name} type veth peer name eth0 netns {host.pid}")
            ip(f"link set {name} master bridge0 up")
            for words in f"addr add {address}/24 dev eth0", "link set eth0 up", "link set lo up":
                ip(words, host)

    def run(self, host, command):
        with (self.folder / f"{host}.log").open("ab") as log:
            inside = ["nsenter", "-n", "-t", str(self.hosts[host].pid)]
            self.processes.append(
                subprocess.Popen([*inside, *command], env=self.env, stdout=log, stderr=log)
            )

    def said(self, host, text):
        return (self.folder / f"{host}.log").read_text().count(text)

    def track(self, robot, since=0.0):
        """Rows of the time, x and y."""
        path = self.folder / f"{robot}.txt"
        lines = path.read_text().split("\n")[:-1] if path.exists() else []
        rows = np.array([line.split() for line in lines], float).reshape(-1, 3)
        return rows[rows[:, 0] >= since]

    def reaches(self, robot, place, since):
        return (np.linalg.norm(self.track(robot, since)[:, 1:] - place, axis=1) < 1).any()

    def close(self):
        for process in [*self.processes, *self.hosts.values()]:
            process.kill()


def scenario(hosts, path):
    mission, now = load_mission(path), time.monotonic
    for host in ADDRESSES:
        robots = [host] * (host != "office")
        for node in patrol_nodes(mission, "", {"mission": path}, monitor=not robots, robots=robots):
            hosts.run(host, node.command)
    for robot in mission.robots:
        hosts.run(
            robot.name, [sys.executable, __file__, hosts.folder, robot.name, *map(str, robot.start)]
        )
    ends = {"ada": mission.points.positions[:2], "bo": mission.points.positions[2:]}

    def at_work(robot, since):
        return lambda: all(hosts.reaches(robot, place, since) for place in ends[robot])

    for robot in ends:
        until(f"{robot} patrols its end", at_work(robot, 0))
    # ada leads, and is cut off between its points, where it is in nobody's way.
    for low, high in (1.2, 9), (0, 0.3):
        until(
            "ada is under way",
            lambda low=low, high=high: low <= abs(hosts.track("ada")[-1, 2]) < high,
        )
    ip("link set ada nomaster")
    cut, complaints = now(), hosts.said("ada", "no state from the monitor")
    until(
        "ada misses the monitor",
        lambda: hosts.said("ada", "no state from the monitor") > complaints,
    )
    stopped = now() + 1
    until("bo covers for ada", lambda: all(hosts.reaches("bo", p, cut) for p in ends["ada"]))
    assert np.ptp(hosts.track("ada", stopped)[:, 1:], axis=0).max() < 0.01, "ada drove on"
    ip("link set ada master bridge0")
    mended = now()
    until(
        "ada rejoins",
        lambda: any(hosts.reaches("ada", p, mended) for p in mission.points.positions),
    )
    ada, bo = hosts.track("ada"), hosts.track("bo")
    apart = [ada[:, axis] - np.interp(ada[:, 0], bo[:, 0], bo[:, axis]) for axis in (1, 2)]
    assert np.hypot(*apart).min() >= mission.separation, "they came too close"


def base(folder, name, x, y):
    import rclpy
    from ros_robot import Unicycle

    rclpy.init()
    node = rclpy.create_node("base", namespace=name)
    body = Unicycle(SimpleNamespace(node=node), pose=(float(x), float(y), 0.0), frame="map")
    with (folder / f"{name}.txt").open("w", buffering=1) as file:
        node.create_timer(0.05, lambda: print(time.monotonic(), body.x, body.y, file=file))
        while str(os.getppid()) == os.environ[PARENT]:
            rclpy.spin_once(node, timeout_sec=0.1)


if __name__ == "__main__":
    if sys.argv[2:]:
        base(Path(sys.argv[1]), *sys.argv[2:])
    else:
        hosts = Hosts(Path(sys.argv[1]))
        try:
            scenario(hosts, hosts.folder / "mission.yaml")
        finally:
            hosts.close()
