"""Speed, memory and plan quality. `make bench` runs all; `make bench ARGS=plans` runs one."""

import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
MISSIONS = ROOT / "config" / "missions"
sys.path.append(
    str(ROOT / "test" / "helpers")
)  # for the brute force and the rigs that the tests use
