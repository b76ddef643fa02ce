"""`python -m persmon_ros.nodes planner`, for where the executables are not on PATH."""

import sys

from persmon_ros.nodes import main

if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
