"""What ten times the effort gains on random sites"""

import tempfile
from pathlib import Path

from sites import KINDS, random_site

from benchmarks.measure import heading, row
from persmon_ros import load_mission, plan


def main() -> None:
    heading("Site", "Points", "Robots", "Default", "Ten times the effort", "Ratio")
    for seed, kind in enumerate(KINDS[:4]):
        with tempfile.TemporaryDirectory() as folder:
            mission = load_mission(
                random_site(seed, Path(folder), kind, limits=seed % 2, scale=2)[0]
            )
        usual, long = plan(mission), plan(mission, effort=10)
        row(
            kind, len(mission.points), len(mission.robots),
            f"{usual.cost:.4g} in {usual.solve_seconds:.1f} s", f"{long.cost:.4g}",
            f"{usual.cost / long.cost:.3f}",
        )  # fmt: skip
