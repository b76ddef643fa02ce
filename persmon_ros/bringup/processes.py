"""Running nodes as child processes, without `ros2 launch`."""

from __future__ import annotations

import os
import signal
import subprocess
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from persmon_ros.bringup.isolation import localhost_environment
from persmon_ros.bringup.node_list import PARENT, NodeSpec
from persmon_ros.errors import PersmonError


@contextmanager
def running(nodes: list[NodeSpec], domain: int, folder: Path) -> Iterator[Callable[[], None]]:
    """Run the nodes, and yield a function that raises if any of them has exited.

    This process's environment is changed too, so that it joins their domain.
    """
    env = localhost_environment() | {"ROS_DOMAIN_ID": str(domain), "ROS_LOG_DIR": str(folder)}
    os.environ.clear()
    os.environ.update(env)
    env |= {PARENT: str(os.getpid()), "OPENBLAS_NUM_THREADS": "1"}
    started: list[tuple[NodeSpec, subprocess.Popen[bytes], Path]] = []

    def check(expected_status: int | None = None) -> None:
        for node, process, log in started:
            if process.poll() != expected_status:
                log_tail = "\n".join(log.read_text(errors="replace").splitlines()[-12:])
                raise PersmonError(
                    f"{node.name}_node ended with status {process.poll()}:\n{log_tail}"
                )

    try:
        for number, node in enumerate(nodes):
            with (log := folder / f"{number}.log").open("wb") as file:
                process = subprocess.Popen(
                    node.command, env=env, stdout=file, stderr=file, start_new_session=True
                )
            started.append((node, process, log))
        yield check
    finally:
        for _, process, _ in started:
            process.send_signal(signal.SIGINT)
        for _, process, _ in started:
            with suppress(subprocess.TimeoutExpired):
                process.wait(15)
            process.kill()
    # The recorder must exit cleanly, or its bag is incomplete.
    started[:] = [entry for entry in started if entry[0].name == "recorder"]
    check(expected_status=0)
