import argparse
from importlib import import_module

PARTS = ["plans", "limits", "speed", "latency", "generality", "scale", "endurance", "bags"]

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of: {', '.join(PARTS)}")
    parts = parser.parse_args().parts
    for part in set(parts) - set(PARTS):
        parser.error(f"unknown part {part!r}")
    for part in parts or PARTS:
        module = import_module(f"benchmarks.{part}")
        print(f"\n## {module.__doc__}\n", flush=True)
        module.main()
