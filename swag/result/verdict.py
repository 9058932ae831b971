"""Whether a fit has converged, and which of its parts can be trusted, in plain words."""

from dataclasses import dataclass

import numpy as np

from swag._util.words import listing
from swag.priors import meanings_for
from swag.result.weighing import Health, mode_problems, modes_of

MOST_R_HAT, LEAST_ESS = 1.01, 400
# Among hundreds of entries some exceed 1.01 by chance, so the worst is held to less and the median to all.
MOST_ENTRY_R_HAT, LEAST_ENTRY_ESS = 1.05, 100
MOST_DIVERGENCE_RATE = 0.05
MOST_FACTOR_ERROR = 0.02  # Monte Carlo error of a correlation in the estimate of P1 or P2
MOST_FACTOR_ERROR_WHEN_FULL = 0.05
LEAST_SWAP_RATE, LEAST_ROUND_TRIPS = 0.05, 2


@dataclass(frozen=True)
class Verdict:
    """`scalars_ok` speaks for λ, ν, γ, ξ and the factors P1 and P2, and `covariance_ok` for Σ."""

    converged: bool
    scalars_ok: bool
    covariance_ok: bool
    headline: str
    details: tuple[str, ...]


PROVISIONAL = Verdict(
    False, False, False, "Provisional: these are the first draws of a run that has not finished.", ()
)
FROM_WARM_UP = Verdict(
    False,
    False,
    False,
    "Not converged: the run stopped during warm-up, while the chains were still settling.",
    ("Nothing here can be trusted yet. Run longer.",),
)


def scalar_problems(table: np.ndarray, health: Health, groups: int = 2) -> list[str]:
    """What is wrong with the four scalars' diagnostics, or with the sampler's. One chain's R-hat is NaN."""
    if np.isnan(table[:, 1:3]).any():
        return ["There are too few distinct draws to judge the run by."]
    names = [f"{symbol} ({meaning})" for symbol, meaning in meanings_for(groups).values()]
    r_hat, ess = table[:, 0], table[:, 1:3].min(axis=1)
    problems = []
    if (apart := r_hat > MOST_R_HAT).any():
        problems.append(
            f"The chains disagree about {listing([names[i] for i in np.flatnonzero(apart)])}: R-hat is up to "
            f"{r_hat.max():.3f} and should be at most {MOST_R_HAT}."
        )
    if (thin := (ess < LEAST_ESS) & ~apart).any():
        problems.append(
            f"There are too few effective draws of {listing([names[i] for i in np.flatnonzero(thin)])}: "
            f"as few as {int(ess[thin].min())}, where {LEAST_ESS} are needed."
        )
    return (
        problems + _divergence_problems(health) + _ladder_problems(health) + mode_problems(health, LEAST_ESS)
    )


def _divergence_problems(health: Health) -> list[str]:
    """Of a chain of the weighed sampler, which draws on every mode, or of the worst ladder."""
    rates = [part.get("divergence_rate", 0.0) * part.get("probability", 1.0) for part in health]
    rate = sum(rates) if modes_of(health) else max(rates, default=0.0)
    if rate <= MOST_DIVERGENCE_RATE:
        return []
    return [
        f"In one chain {rate:.0%} of the sampler's trajectories diverged, so it may have missed part of "
        "the posterior. Try another seed, and compare."
    ]


def _ladder_problems(health: Health) -> list[str]:
    ladders = [part for part in health if "round_trips" in part]
    if all(
        c["worst_swap_rate"] >= LEAST_SWAP_RATE and c["round_trips"] >= LEAST_ROUND_TRIPS for c in ladders
    ):
        return []
    return [
        "The tempering levels have not communicated from end to end, so another explanation of the data "
        "may have been missed."
    ]


def entry_problems(table: np.ndarray, what: str) -> list[str]:
    if not len(table):
        return []
    r_hat, ess = table[:, 0], table[:, 1:3].min(axis=1)
    if np.isnan(ess).any():
        return [f"There are too few distinct draws of {what} to judge them by."]
    if (apart := r_hat > MOST_ENTRY_R_HAT).any() or np.median(r_hat) > MOST_R_HAT:
        count = apart.sum() or (r_hat > MOST_R_HAT).sum()
        return [
            f"The chains disagree about {count:,} of the {len(table):,} checked entries of {what}: "
            f"R-hat is up to {r_hat.max():.3f}."
        ]
    if ess.min() < LEAST_ENTRY_ESS or np.median(ess) < LEAST_ESS:
        return [
            f"There are too few effective draws of {what}: typically {int(np.median(ess))} and as few as "
            f"{int(ess.min())}, where {LEAST_ESS} and {LEAST_ENTRY_ESS} are needed."
        ]
    return []


def poorly_mixed(table: np.ndarray) -> np.ndarray:
    """The entries that each alone would spoil the verdict."""
    return np.asarray((table[:, 0] > MOST_ENTRY_R_HAT) | (table[:, 1:3].min(axis=1) < LEAST_ENTRY_ESS))


def factor_problems(table: np.ndarray, error: float, room: int, full: bool = False) -> list[str]:
    """The factors' estimates average inverses, whose long tails need more draws than their entries do.

    `room` is the number of draws that can be kept. Once it is `full`, running longer adds none.
    """
    problems = entry_problems(table, "the factors P1 and P2")
    if not problems and error > max(
        MOST_FACTOR_ERROR_WHEN_FULL if full else MOST_FACTOR_ERROR, 1.5 / room**0.5
    ):
        return [f"The correlations in P1 and P2 still have a Monte Carlo error of up to {error:.3f}."]
    return problems


def judge(
    structure: list[str],
    covariance: list[str],
    *,
    chains: int,
    ending: str,
    iterations: int,
    gap: float,
    found: tuple[str, ...] = (),
) -> Verdict:
    """Word the problems found. `gap` is the typical distance between the chains' means of an entry of Σ,
    in posterior standard deviations. `found` tells of the modes."""
    if chains > 1 and not structure and not covariance:
        headline = (
            f"Converged: {chains} chains that started far apart agree, after {iterations:,} iterations each."
        )
        return Verdict(True, True, True, headline, found)
    reason = {
        "cap": f"the run reached its cap of {iterations:,} iterations",
        "stopped": f"the run was stopped after {iterations:,} iterations",
    }.get(ending, f"{iterations:,} iterations were not enough")
    if chains == 1:
        advice = (
            "The posterior can have several modes, and only chains that start apart reveal them. Use four."
        )
        headline = "Not known to have converged: one chain has nothing to be checked against."
        return Verdict(False, False, False, headline, (*structure, *covariance, *found, advice))
    if not covariance:
        trust = "The covariances and correlations can be trusted; λ, ν, γ, ξ, P1 and P2 cannot yet."
    elif not structure:
        trust = "λ, ν, γ and ξ can be trusted; the covariances and their intervals are still rough."
    elif gap < 0.5:
        trust = (
            "The covariances are rough but broadly stable: the chains' estimates typically differ by "
            f"{gap:.0%} of their uncertainty. Their intervals, λ, ν, γ, ξ, P1 and P2 cannot be trusted yet."
        )
    else:
        trust = "No part of this answer can be trusted yet."
    return Verdict(
        False,
        not structure,
        not covariance,
        f"Not converged: {reason}.",
        (*structure, *covariance, *found, trust),
    )
