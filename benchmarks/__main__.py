import argparse
import subprocess
import sys
from importlib import import_module

PARTS = """
    plans early limits generality sites random_sites large_sites site_driving speed latency
    physics gazebo scale endurance batteries bags
""".split()  # noqa: SIM905

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of: {', '.join(PARTS)}")
    parts = parser.parse_args().parts
    for part in set(parts) - set(PARTS):
        parser.error(f"unknown part {part!r}")
    if len(parts) == 1:
        module = import_module(f"benchmarks.{parts[0]}")
        print(f"\n## {module.__doc__}\n", flush=True)
        module.main()
    else:  # each in a process of its own, so that none inherits another's memory
        for part in parts or PARTS:
            subprocess.run([sys.executable, "-m", "benchmarks", part], check=True)
