"""What the weighed sampler says of the modes that it found, judged and put in words."""

import math
from collections.abc import Sequence
from typing import Any

from swag.sampling.sizes import MOST_DOUBT

Health = Sequence[dict[str, Any]]

MOST_LANE_R_HAT = 1.05  # lanes are many and short, so chance alone takes theirs past 1.01
_LOOSEST_R_HAT = 1.2
_ROUGH = 1.0  # an error in log odds past which only a bound is given
_ORDINALS = ("second", "third", "fourth", "fifth")


def modes_of(health: Health) -> list[dict[str, Any]]:
    """Those sampled, heaviest first, and then those dropped. Other samplers give none."""
    return [part for part in health if "lanes" in part]


def in_doubt(health: Health) -> bool:
    """Whether the modes' probabilities are so rough that they could move the answer."""
    return any(mode["doubt"] > MOST_DOUBT for mode in modes_of(health))


def mode_problems(health: Health, least_ess: int) -> list[str]:
    """Each mode must supply its share of the effective draws, from lanes that agree."""
    sampled, problems = [mode for mode in modes_of(health) if mode["lanes"]], []
    for mode in sampled:
        needed = math.ceil(least_ess * mode["probability"])
        # A light mode needs few effective draws, and so few leave R-hat this far above 1.
        allowed = round(min(max(1 + len(mode["lanes"]) / needed, MOST_LANE_R_HAT), _LOOSEST_R_HAT), 2)
        if mode["r_hat"] > allowed or mode["ess"] < needed:
            where = f" within the explanation with {_place(mode)}" if len(sampled) > 1 else ""
            problems.append(
                f"The sampler has not yet mixed{where}: its {len(mode['lanes'])} lanes have an R-hat of "
                f"{mode['r_hat']:.2f} and {int(mode['ess']):,} effective draws, where at most "
                f"{allowed} and at least {needed} are needed."
            )
    if in_doubt(health):
        problems.append(
            "The data have rival explanations, and how probable each is could not be told well enough. "
            "Running longer weighs them again, more slowly."
        )
    return problems


def mode_sentences(health: Health) -> tuple[str, ...]:
    modes = modes_of(health)
    if len(modes) < 2 or in_doubt(health):
        return ()
    sampled = [mode for mode in modes if mode["lanes"]]
    sentences = []
    if len(sampled) > 1:
        shares = "; ".join(f"{mode['probability']:.0%} with {_place(mode)}" for mode in sampled)
        sentences.append(f"The answer blends {len(sampled)} explanations by their probabilities: {shares}.")
    dropped = sorted(modes[len(sampled) :], key=lambda mode: -mode["log_odds"])
    for index, mode in enumerate(dropped, len(sampled) - 1):
        which = f"A {_ORDINALS[index]}" if index < len(_ORDINALS) else "Another"
        sentences.append(f"{which} explanation fits {_times(mode)} worse ({_place(mode)}), and was left out.")
    return tuple(sentences)


def _place(mode: dict[str, Any]) -> str:
    return f"ν near {mode['nu']:.0f} and γ near {mode['gamma']:.0f}"


def _times(mode: dict[str, Any]) -> str:
    rough = mode["log_odds_error"] > _ROUGH
    log = max(-mode["log_odds"] - (2 * mode["log_odds_error"] if rough else 0.0), 0.0)
    if log >= math.log(1e6):
        return "over a million times"
    return f"{'at least' if rough else 'about'} {float(f'{math.exp(log):.1g}'):,.0f} times"
