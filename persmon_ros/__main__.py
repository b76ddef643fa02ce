"""`python -m persmon_ros` is the `persmon` command."""

import sys

from persmon_ros.cli import main

if __name__ == "__main__":
    sys.exit(main())
