"""How often the findings are right, where the truth is known by construction.

python -m benchmarks.findings [split kronecker coverage kola regimes] [--trials 60] [--slices FOLDER]

split      one real group, dealt at random into several: every difference found is false
kronecker  real subjects, mixed linearly so that their covariance is a Kronecker product
coverage   subjects drawn with replacement from real groups, whose own moments are the truth
kola       the three Kola countries at 40 subjects each, which differ
regimes    the paper's four regimes, simulated
"""

import argparse
from collections.abc import Callable, Iterator
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import swag
from swag._util.arrays import to_correlation
from swag.compare.truths import REGIMES, simulate, true_covariances
from swag.data import stack_columns, unstack_columns
from swag.insight import levels
from swag.insight.distances import distances
from swag.insight.matrices import kronecker_part
from swag.insight.normality import normality
from swag.insight.pairs import group_difference, kronecker_remainder
from swag.insight.regime import HINT, LEVEL, regime
from swag.insight.structure import structure

SLICES = Path(__file__).resolve().parents[2] / "shared" / "data" / "slices"
TABLES = [
    ("kola", slice(None)),
    ("helix_pfas", slice(None)),
    *(("helix_wide", slice(k, k + 8)) for k in (0, 16)),
]
SIZES = [(30, 30, 30), (10, 10, 10), (12, 60, 25), (40, 40, 40), (8, 20)]
DESIGNS = [((2, 3), 4, 7), ((4, 3), 4, 13), ((5, 3), 3, 25), ((8, 3), 4, 25), ((2, 3), 3, 100)]
CENSORED = 0.3
ROUNDING = 1e-5

Trial = dict[str, Any]


@cache
def real_groups(folder: Path, table: int) -> list[np.ndarray]:
    """The logs of the complete subjects of a table's first three groups."""
    name, rows = TABLES[table % len(TABLES)]
    arrays = [array[:, rows] for array in swag.read(folder / f"{name}.npz").arrays.values()]
    return [np.log(array[~np.isnan(array).any(axis=(1, 2))]) for array in arrays[:3]]


def fit_to(arrays: list[np.ndarray], condition: str, rng: np.random.Generator) -> swag.Fit:
    """A short chain. Covariates have an effect that the fit must remove, and a second one has none."""
    values, limits, covariates = dict(zip("ABCD", arrays, strict=False)), None, None
    if "covariates" in condition:
        covariates = {group: rng.exponential(size=(len(array), 2)) for group, array in values.items()}
        average = np.concatenate(list(covariates.values()))[:, 0].mean()
        values = {g: array + (covariates[g][:, :1, None] - average) / 2 for g, array in values.items()}
    if "non-detects" in condition:
        limit = np.quantile(np.concatenate(list(values.values())), CENSORED, axis=0)
        limits = {group: np.where(array < limit, limit, np.nan) for group, array in values.items()}
        values = {group: np.where(array < limit, np.nan, array) for group, array in values.items()}
    data = swag.Data.from_arrays(values, limits=limits, covariates=covariates)
    tails = "heavy" if "heavy" in condition else "normal"
    return swag.fit(data, sampler="gibbs", chains=1, iterations=700, burn_in=200, tails=tails, threads=1)


def deal(array: np.ndarray, sizes: tuple[int, ...], rng: np.random.Generator) -> list[np.ndarray]:
    return np.split(rng.permutation(array)[: sum(sizes)], np.cumsum(sizes)[:-1])


def covers(lower: Any, truth: Any, upper: Any) -> float:
    lower, upper = np.asarray(lower), np.asarray(upper)
    return float(((lower - ROUNDING <= truth) & (truth <= upper + ROUNDING))[~np.isnan(lower)].mean())


def split(folder: Path, condition: str, number: int, rng: np.random.Generator) -> Trial:
    whole = real_groups(folder, number % 4)[number % 3]
    groups = deal(whole, SIZES[number % 5], rng)
    if shifted := "shifted" in condition:  # so that the groups are censored unequally
        groups = [
            group + shift * whole.std(axis=0) for group, shift in zip(groups, (0, 1, -0.4), strict=False)
        ]
    fit = fit_to(groups, condition, rng)
    found, slopes = regime(fit).pooled, levels.effects(fit)
    assert found
    idle = slopes[slopes["covariate"] == "covariate 2"]
    return {
        "differ at 1%": found.p_value < LEVEL,
        "at 5%": found.p_value < HINT,
        "interval excludes 0": found.lower > 0,
        "a pair": group_difference(fit, "A", "B").count > 0,
        "a spread": levels.spreads(fit, "A", "B")["stands out"].any(),
        "a level": np.nan if shifted else levels.differing_levels(fit).any(),
        "false slopes": idle["stands out"].sum() / max(slopes["stands out"].sum(), 1)
        if len(idle)
        else np.nan,
    }


def kronecker(folder: Path, condition: str, number: int, rng: np.random.Generator) -> Trial:
    whole = real_groups(folder, number % 4)[number % 3]
    standard, shape = stack_columns((whole - whole.mean(axis=0)) / whole.std(axis=0)), whole.shape[1:]
    own = np.cov(standard.T)
    mixed = standard @ np.linalg.solve(_root(own), _root(kronecker_part(own, shape)))
    fit = fit_to(deal(unstack_columns(mixed, shape), SIZES[number % 5], rng), condition, rng)
    found = regime(fit).kronecker
    assert found
    return {
        "departs at 1%": found.p_value < LEVEL,
        "at 5%": found.p_value < HINT,
        "interval excludes 0": found.lower > 0,
        "a pair": kronecker_remainder(fit, "A").count > 0,
    }


def coverage(folder: Path, condition: str, number: int, rng: np.random.Generator) -> Trial:
    wholes = real_groups(folder, number % 4)
    fit = fit_to([rng.choice(whole, (15, 30, 60)[number % 3]) for whole in wholes], condition, rng)
    means = np.array([stack_columns(whole).mean(axis=0) for whole in wholes])
    truth = np.array([np.cov(stack_columns(whole).T, ddof=0) for whole in wholes])
    pairs, variances = np.triu_indices(truth.shape[-1], 1), np.diagonal(truth, axis1=1, axis2=2)
    lower, upper = (end.values[:, *pairs] for end in fit.interval())
    tables = {
        "level": (levels.levels(fit), means.ravel()),
        "ratio": (levels.ratios(fit, "A", "B"), means[0] - means[1]),
        "spread": (levels.spreads(fit, "A", "B"), np.sqrt(variances[0] / variances[1])),
    }
    if len(slopes := levels.effects(fit)):
        tables["slope"] = slopes, (slopes["covariate"] == "covariate 1").to_numpy() / 2
    return {name: covers(table["lower"], true, table["upper"]) for name, (table, true) in tables.items()} | {
        "correlation": covers(lower, to_correlation(truth)[:, *pairs], upper),
        "cautioned": bool(normality(fit).caution),
        **_distance_coverage(fit, truth),
    }


def kola(folder: Path, condition: str, number: int, rng: np.random.Generator) -> Trial:
    fit = fit_to([rng.permutation(whole)[:40] for whole in real_groups(folder, 0)], condition, rng)
    return {
        "told apart": regime(fit).name.startswith("different"),
        "a pair": group_difference(fit, "A", "B").count > 0,
    }


def regimes(folder: Path, condition: str, number: int, rng: np.random.Generator) -> Trial:
    name, (shape, groups, subjects) = condition.split(";")[0], DESIGNS[number % len(DESIGNS)]
    truth = true_covariances(name, groups, shape)
    fit = fit_to(simulate(truth, subjects, shape, rng), condition, rng)
    check, (lower, upper) = normality(fit), structure(fit).interval
    return _distance_coverage(fit, truth) | {
        "on the map": covers(lower, distances(truth, fit.prepared.degrees, shape), upper),
        "named": regime(fit).name == name,
        "a difference": group_difference(fit, "A", "B").count > 0,
        "a miss": kronecker_remainder(fit, "A").count > 0,
        "an outlier": len(check.outliers) > 0,
        "offers heavy tails": check.suggests_heavy_tails,
    }


def _distance_coverage(fit: swag.Fit, truth: np.ndarray) -> Trial:
    true = np.sqrt((distances(truth, fit.prepared.degrees, fit.data.shape) ** 2).mean(axis=0))
    found = {"from pooled": regime(fit).pooled, "from Kronecker": regime(fit).kronecker}
    return {
        name: covers(one.lower, x, one.upper)
        for (name, one), x in zip(found.items(), true, strict=True)
        if one
    }


def _root(covariance: np.ndarray) -> np.ndarray:
    values, vectors = np.linalg.eigh(covariance)
    return vectors * np.sqrt(values) @ vectors.T


PARTS: dict[Callable[[Path, str, int, np.random.Generator], Trial], list[str]] = {
    split: ["complete", "non-detects", "shifted, non-detects", "covariates", "heavy tails"],
    kronecker: ["complete", "non-detects, covariates"],
    coverage: ["complete", "non-detects", "covariates", "heavy tails"],
    kola: ["complete", "non-detects"],
    regimes: ["; ".join(each) for each in product(REGIMES, ["complete", "non-detects"])],
}


def trials(part: Any, folder: Path, condition: str, count: int) -> Iterator[Trial]:
    for number in range(count):
        try:
            yield part(folder, condition, number, np.random.default_rng([number, *condition.encode()]))
        except swag.InputError:  # censoring has left a small group too few values
            continue


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--trials", type=int, default=60)
    parser.add_argument("--slices", type=Path, default=SLICES)
    options = parser.parse_args()
    for part, conditions in PARTS.items():
        if part.__name__ in options.parts or not options.parts:
            tables = {
                condition: pd.DataFrame(trials(part, options.slices, condition, options.trials), dtype=float)
                for condition in conditions
            }
            rates = pd.DataFrame({name: 100 * table.mean() for name, table in tables.items()}).T
            rates.insert(0, "fits", [len(table) for table in tables.values()])
            print(f"\n{part.__name__}, in %\n{rates.round(1).to_string(na_rep='')}", flush=True)


if __name__ == "__main__":
    main()
