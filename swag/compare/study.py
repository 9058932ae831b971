"""The simulation study of Bersson and Hoff, one data set to a task, on any executor."""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, as_completed
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from swag import run
from swag._util.version import __version__
from swag.compare import paper
from swag.compare.rivals import SWAG, Residuals, estimate
from swag.compare.truths import REGIMES, simulate, true_covariances
from swag.data import Data
from swag.insight.kronecker import stein_loss
from swag.priors import Priors

COLUMNS = 3
CHAINS = 4
ITERATIONS = 500
PLAIN = ("Sample", "Pooled", "Kronecker", "Pooled Kronecker", "Greene-Rayens", "Core shrinkage")


@dataclass(frozen=True)
class Trial:
    """One simulated data set and its fit: everything on which the losses depend."""

    regime: str
    groups: int
    variables: int
    replicate: int
    seed: int = 0
    priors: str = "default"
    iterations: int = ITERATIONS
    version: str = __version__


def plan(
    *,
    data_sets: int = paper.DATA_SETS,
    sizes: Sequence[tuple[int, int]] = paper.SIZES,
    seed: int = 0,
    priors: str = "default",
    iterations: int = ITERATIONS,
) -> list[Trial]:
    """The trials, with every cell visited in turn so that the time left is easy to foresee."""
    return [
        Trial(regime, groups, variables, replicate, seed, priors, iterations)
        for replicate in range(data_sets)
        for regime in REGIMES
        for groups, variables in sizes
    ]


def simulate_trial(trial: Trial) -> tuple[np.ndarray, list[np.ndarray]]:
    """The true covariances and p + 1 subjects a group. As in the paper, the regimes share their noise."""
    shape = trial.variables // COLUMNS, COLUMNS
    truth = true_covariances(trial.regime, trial.groups, shape)
    rng = np.random.default_rng([trial.seed, trial.groups, trial.variables, trial.replicate])
    return truth, simulate(truth, trial.variables + 1, shape, rng)


def run_trial(trial: Trial) -> dict[str, float]:
    """Each estimator's Stein loss, averaged over the groups."""
    truth, arrays = simulate_trial(trial)
    residuals = Residuals.centred(arrays)
    fit = run.fit(
        Data.from_arrays(dict(enumerate(arrays, start=1))),
        scale="none",
        priors=Priors(preset=trial.priors),
        sampler="gibbs",
        chains=CHAINS,
        iterations=trial.iterations,
        burn_in=trial.iterations * 2 // 5,
        thin=max(trial.iterations // 150, 1),
        seed=trial.replicate,
        threads=1,
    )
    # With p + 1 subjects a sample covariance now and then is too near singular for `estimate` to offer it.
    # Its huge loss still belongs in the mean.
    estimates = {SWAG: fit.covariance.values, "Sample": residuals.scatter / trial.variables}
    estimates |= {name: estimate(name, residuals) for name in PLAIN if name not in estimates}
    return {name: float(stein_loss(truth, one).mean()) for name, one in estimates.items()}


def run_study(
    trials: Sequence[Trial],
    executor: Executor,
    journal: Path,
    progress: Callable[[int], None] = lambda finished: None,
) -> pd.DataFrame:
    """Run the trials that `journal` does not hold yet, appending each as it ends.

    Returns a line for each trial and estimator. `progress` is told how many trials are finished.
    """
    recorded = read_journal(journal)
    losses = {trial: recorded[trial] for trial in trials if trial in recorded}
    progress(len(losses))
    with journal.open("a", encoding="utf-8") as file:
        pending = {executor.submit(run_trial, trial): trial for trial in trials if trial not in losses}
        try:
            for future in as_completed(pending):
                trial = pending[future]
                losses[trial] = future.result()
                # The line end comes first, so that a line cut off by a crash cannot spoil the next.
                file.write("\n" + json.dumps({"trial": asdict(trial), "losses": losses[trial]}))
                file.flush()
                progress(len(losses))
        finally:
            for future in pending:
                future.cancel()
    return pd.DataFrame(
        asdict(trial) | {"estimator": name, "loss": loss}
        for trial in trials
        for name, loss in losses[trial].items()
    )


def read_journal(journal: Path) -> dict[Trial, dict[str, float]]:
    """The finished trials. A damaged line is passed over, so its trial runs again."""
    recorded = {}
    for line in journal.read_bytes().splitlines() if journal.exists() else ():
        try:
            entry = json.loads(line)
            recorded[Trial(**entry["trial"])] = {
                name: float(entry["losses"][name]) for name in (SWAG, *PLAIN)
            }
        except (ValueError, KeyError, TypeError):
            continue
    return recorded
