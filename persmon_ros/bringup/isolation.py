"""Keeping a simulation's traffic on this machine, and away from real robots."""

import os
import random
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from persmon_ros.errors import PersmonError

# These can send traffic to other machines, whatever the discovery range.
_NETWORK_VARIABLES = """
    ROS_STATIC_PEERS ROS_DISCOVERY_SERVER ROS_SUPER_CLIENT ROS2_EASY_MODE ROS_LOCALHOST_ONLY
    CYCLONEDDS_URI GZ_RELAY
""".split()  # noqa: SIM905
# Zenoh is missing, because it ignores the discovery range.
_RANGE_AWARE_RMWS = "rmw_fastrtps_cpp", "rmw_fastrtps_dynamic_cpp", "rmw_cyclonedds_cpp"


def localhost_environment() -> dict[str, str]:
    """This process's environment, changed so that ROS traffic stays on the machine."""
    env = {key: value for key, value in os.environ.items() if key not in _NETWORK_VARIABLES}
    profile = str(Path(__file__).with_name("quick_discovery.xml"))
    env |= {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "GZ_IP": "127.0.0.1"}
    if env.get("RMW_IMPLEMENTATION", _RANGE_AWARE_RMWS[0]) not in _RANGE_AWARE_RMWS:
        env["RMW_IMPLEMENTATION"] = _RANGE_AWARE_RMWS[0]
    env["FASTDDS_DEFAULT_PROFILES_FILE"] = profile
    distro = env.get("ROS_DISTRO", "jazzy")  # later distros warn about the older variable names
    if distro <= "jazzy":
        env["FASTRTPS_DEFAULT_PROFILES_FILE"] = profile
    if distro == "humble":
        env["ROS_LOCALHOST_ONLY"] = "1"
    return env


@contextmanager
def private_domain() -> Iterator[int]:
    """Yields a ROS domain that is unused on this machine, and reserves it from other callers."""
    for domain in random.sample(range(20, 101), 81):
        port = 7400 + 250 * domain
        with socket.socket() as lock, socket.socket(type=socket.SOCK_DGRAM) as probe:
            try:
                lock.bind(("127.0.0.1", port))  # the lock: DDS does not use this TCP port
                probe.bind(("127.0.0.1", port + 10))  # fails if the domain has a participant
            except OSError:
                continue
            probe.close()
            if str(domain) != os.environ.get("ROS_DOMAIN_ID"):
                yield domain
                return
    raise PersmonError("no ROS domain is free on localhost. Is the loopback interface up?")
