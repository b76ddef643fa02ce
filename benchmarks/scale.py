"""Large missions, refusals and start-up"""

import subprocess
import sys
import tempfile
from pathlib import Path

from missions import write_mission

from benchmarks.measure import fastest, heading, persmon, row


def corridor(folder: Path, count: int, robots: int) -> Path:
    length = count / 10
    with (folder / "points.csv").open("w") as file:  # a child's peak memory starts at ours
        file.write("name,position,growth\n")
        file.writelines(f"p{i},{i / 10},{0.001 * (1 + i % 7):.3f}\n" for i in range(count))
    return write_mission(
        folder,
        route={"length": length},
        horizon=4 * length / robots,
        points={"file": "points.csv", "reduction": 3},
        robots=[{"start": n * length / robots, "sensing_range": 4} for n in range(robots)],
    )


def main() -> None:
    heading("Job", "Time", "Memory")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        aliases = "".join(f"k{n + 1}: &k{n + 1} [{f'*k{n}, ' * 9}*k{n}]\n" for n in range(12))
        refused = {
            "a million rows": corridor(folder, 1_000_000, 1).read_text(),
            "YAML aliased to 10¹² values": "k0: &k0 [1, 1]\n" + aliases,
            "YAML nested a million deep": "route: " + "[" * 1_000_000,
        }
        for label, text in refused.items():
            (path := folder / "refused.yaml").write_text(text)
            found, seconds, memory = persmon("plan", path)
            assert "error" in found
            row(f"Refuse {label}", f"{seconds:.1f} s", f"{memory:.0f} MB")
        for count, robots in (1000, 1), (10_000, 4), (100_000, 1), (100_000, 32):
            found, seconds, memory = persmon("plan", corridor(folder, count, robots))
            assert found["cost"] > 0
            row(
                f"Plan {count:,} points, {robots} robot{'s' * (robots > 1)}",
                f"{seconds:.1f} s",
                f"{memory:.0f} MB",
            )
    command = [sys.executable, "-m", "persmon_ros", "--help"]
    seconds = fastest(lambda: subprocess.run(command, stdout=subprocess.DEVNULL, check=True))
    row("`persmon --help`", f"{seconds:.2f} s", "-")
