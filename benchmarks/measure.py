"""Timing, memory and tables."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any


def heading(*titles: str) -> None:
    row(*titles)
    print("|---" * len(titles) + "|")


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def fastest(action: Callable[[], object], seconds: float = 1.0) -> float:
    """The least time of many calls, which is the one least disturbed."""
    times, end = [], time.perf_counter() + seconds
    while len(times) < 3 or time.perf_counter() < end:
        began = time.perf_counter()
        action()
        times.append(time.perf_counter() - began)
    return min(times)


def persmon(*words: object) -> tuple[dict[str, Any], float, float]:
    """Run the command as a user would. Returns its JSON, its wall seconds and its peak MB."""
    began = time.perf_counter()
    command = [sys.executable, "-m", "persmon_ros", *map(str, words), "--json"]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    result = json.load(process.stdout)
    usage = os.wait4(process.pid, 0)[2]
    return result, time.perf_counter() - began, usage.ru_maxrss / 1024


def resident(pid: int | str = "self") -> float:
    """A process's memory now, in MB."""
    return (
        int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE") / 2**20
    )


def processor_seconds(pid: int) -> float:
    """What a process has used so far, without its children."""
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
