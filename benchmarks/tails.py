"""What heavy tails gain in held-out log density, with 15 training subjects a group, and what they cost.

    python -m benchmarks.tails FOLDER [--splits 2]

FOLDER holds the public tables in data/.
"""

import argparse
from pathlib import Path

import numpy as np

import swag
from benchmarks.cases import hold_out, read_case
from swag.run import compiler

TRAINING, MOST_HELD_OUT = 15, 100
CASES = ("kola", "helix_pfas", "forest", "helix_phthalates_25", "helix_metals_25", "soil", "iris")


def one_split(data: swag.Data, transform: str, seed: int) -> np.ndarray:
    """Normal and heavy tails x (mean held-out log density, seconds), from runs of one length."""
    training, test = hold_out(data, TRAINING, seed)
    figures = []
    for tails in ("normal", "heavy"):
        fit = swag.fit(training, transform=transform, tails=tails, iterations=240, burn_in=120)
        densities = [fit.log_density(group, values[:MOST_HELD_OUT]) for group, values in test.arrays.items()]
        figures.append((np.concatenate(densities).mean(), fit.seconds))
    return np.array(figures)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--splits", type=int, default=2)
    args = parser.parse_args()
    compiler.load("weighed")
    print("| case | gain, nats a subject | time, against normal tails |")
    for case in CASES:
        data, transform = read_case(args.folder / "data", case)
        normal, heavy = np.mean([one_split(data, transform, seed) for seed in range(args.splits)], axis=0)
        print(f"| {case} | {heavy[0] - normal[0]:.2f} | {heavy[1] / normal[1]:.2f} |", flush=True)


if __name__ == "__main__":
    main()
