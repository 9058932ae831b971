"""Modelling gaps against substituting for them, at the TESIE shape with 30% non-detects and 10% missing.

    python -m benchmarks.censoring [--sets 40]

Each simulated data set is fitted fully observed, with its gaps modelled, and with half the limit put in.
"""

import argparse

import numpy as np
from scipy.stats import norm

import swag
from benchmarks.timing import TESIE_SHAPE, TESIE_SIZES, draw_arrays, near_kronecker_truths, with_gaps
from swag.insight.kronecker import stein_loss

SETTINGS = {"transform": "log", "sampler": "gibbs", "chains": 2, "iterations": 3000, "thin": 4}
TREATMENTS = ("fully observed", "modelled", "half the limit")


def one_set(spread: float, seed: list[int]) -> list[tuple[float, float]]:
    """Stein loss and the coverage of 90% intervals under each treatment."""
    rng = np.random.default_rng(seed)
    truths = [spread**2 * truth for truth in near_kronecker_truths(rng, len(TESIE_SIZES), TESIE_SHAPE)]
    arrays = {
        group: np.exp(logs) for group, logs in draw_arrays(rng, truths, TESIE_SIZES, TESIE_SHAPE).items()
    }
    # A third of the nine tenths that are measured is 30% of all values.
    gaps = with_gaps(rng, arrays, np.exp(spread * norm.ppf(1 / 3)))
    upper_triangle, scores = np.triu_indices(len(truths[0])), []
    for data, incomplete in ((swag.Data.from_arrays(arrays), "model"), (gaps, "model"), (gaps, "half_limit")):
        fit = swag.fit(data, incomplete=incomplete, **SETTINGS)
        lower, upper = (end.values for end in fit.interval("covariance"))
        covered = ((lower < truths) & (truths < upper))[:, *upper_triangle]
        scores.append((float(stein_loss(truths, fit.covariance).mean()), float(covered.mean())))
    return scores


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", type=int, default=40)
    sets = parser.parse_args().sets
    print("| log-scale SD | treatment | Stein loss | ratio | coverage, % | difference, points |")
    for index, spread in enumerate((0.4, 1.0, 2.0)):
        losses, coverages = np.transpose([one_set(spread, [index, seed]) for seed in range(sets)])
        for name, loss, coverage in zip(TREATMENTS, losses, 100 * coverages, strict=True):
            ratio, change = loss.mean() / losses[0].mean(), coverage - 100 * coverages[0]
            ratio_error = np.std(loss - ratio * losses[0], ddof=1) / losses[0].mean() / np.sqrt(sets)
            print(
                f"| {spread:g} | {name} | {loss.mean():.2f} | {ratio:.2f} ± {ratio_error:.2f} | "
                f"{coverage.mean():.1f} | {change.mean():+.1f} ± {change.std(ddof=1) / np.sqrt(sets):.1f} |"
            )


if __name__ == "__main__":
    main()
