"""What the search finds in one second, against the best known"""

import statistics

from benchmarks import MISSIONS
from benchmarks.measure import heading, persmon, row
from benchmarks.plans import best_known

SEEDS = 5


def main() -> None:
    heading("Mission", "Median", "Worst", "Longest")
    for name, best in best_known().items():
        words = "plan", MISSIONS / f"{name}.yaml", "--time-limit", "1", "--seed"
        runs = [persmon(*words, str(seed))[0] for seed in range(SEEDS)]
        ratios = [run["cost"] / best for run in runs]
        longest = max(run["solve_seconds"] for run in runs)
        row(name, f"{statistics.median(ratios):.3f}", f"{max(ratios):.3f}", f"{longest:.2f} s")
