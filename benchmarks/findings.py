"""How often the findings are right, on simulated data whose truth is known.

python -m benchmarks.findings [--seeds 20]
"""

import argparse

import numpy as np
import pandas as pd

import swag
from swag.compare.truths import REGIMES, simulate, true_covariances
from swag.insight.normality import normality
from swag.insight.pairs import group_difference, kronecker_remainder
from swag.insight.regime import regime

# Shape, subjects in a group, and the share of values that are censored.
DESIGNS = [((2, 3), 100, 0.0), ((5, 3), 24, 0.0), ((5, 3), 10, 0.0), ((2, 3), 60, 0.3)]


def trial(name: str, shape: tuple[int, int], subjects: int, censored: float, seed: int) -> dict[str, bool]:
    rng = np.random.default_rng([seed, REGIMES.index(name)])
    arrays = np.array(simulate(true_covariances(name, 4, shape), subjects, shape, rng))
    limit = np.quantile(arrays, censored)
    values, limits = np.where(arrays < limit, np.nan, arrays), np.where(arrays < limit, limit, np.nan)
    data = swag.Data.from_arrays(
        dict(zip("ABCD", values, strict=True)), limits=dict(zip("ABCD", limits, strict=True))
    )
    fit = swag.fit(data, sampler="gibbs", chains=2, iterations=1500, seed=seed, threads=1)
    check = normality(fit)
    return {
        "right regime": regime(fit).name == name,
        "lists a difference": group_difference(fit, "A", "B").count > 0,
        "marks a departure": kronecker_remainder(fit, "A").count > 0,
        "names an outlier": len(check.outliers) > 0,
        "doubts normality": not check.normal,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    seeds = parser.parse_args().seeds
    for shape, subjects, censored in DESIGNS:
        counts = {
            name: pd.DataFrame([trial(name, shape, subjects, censored, seed) for seed in range(seeds)]).sum()
            for name in REGIMES
        }
        print(
            f"\n{shape[0]} x {shape[1]}, 4 groups of {subjects}, {censored:.0%} censored, {seeds} data sets"
        )
        print(pd.DataFrame(counts).T.to_string(), flush=True)


if __name__ == "__main__":
    main()
