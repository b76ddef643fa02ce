"""Cost and time on sites: the examples, or the missions in the folder $PERSMON_SITES"""

import csv
import os
from collections.abc import Iterator
from pathlib import Path

from benchmarks import ROOT
from benchmarks.measure import heading, persmon, row
from persmon_ros import Mission, load_mission
from persmon_ros.errors import InputError
from persmon_ros.views.costs import sweep_cost


def best_known(folder: Path) -> dict[str, float]:
    """From the folder's targets.tsv, with the columns mission and best_known."""
    if not (folder / "targets.tsv").exists():
        return {}
    with (folder / "targets.tsv").open() as file:
        return {r["mission"]: float(r["best_known"]) for r in csv.DictReader(file, delimiter="\t")}


def missions() -> Iterator[tuple[Path, Mission]]:
    folder = Path(os.environ.get("PERSMON_SITES") or ROOT / "config" / "sites")
    for path in sorted(folder.glob("*.yaml")):
        try:
            yield path, load_mission(path)
        except InputError as error:
            print(f"Left out: {error}")


def main() -> None:
    heading("Mission", "Sweep", "J", "÷ best", "Time, memory", "With `--time-limit 1`")
    for path, mission in missions():
        known, sweep = best_known(path.parent), sweep_cost(mission)
        found, seconds, memory = persmon("plan", path)
        quick, quick_seconds, _ = persmon("plan", path, "--time-limit", 1)
        best = known.get(path.stem, found["cost"])
        row(
            path.stem, f"{sweep:.5g}", f"{found['cost']:.5g}",
            f"{found['cost'] / best:.3f}" if path.stem in known else "-",
            f"{seconds:.1f} s, {memory:.0f} MB",
            f"{quick['cost'] / best:.3f} in {quick_seconds:.1f} s",
        )  # fmt: skip
