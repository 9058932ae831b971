"""Held-out log density with ten training subjects a group: SWAG against scikit-learn's estimators.

    python -m benchmarks.held_out FOLDER [--small]

FOLDER holds the public tables oslo_plants.csv, soil_depths.csv, forest_training.csv and iris.csv.
"""

from __future__ import annotations

import argparse
from contextlib import suppress
from pathlib import Path

import pandas as pd

import swag
from benchmarks.cases import hold_out, read_case
from swag.compare.folds import quick_settings
from swag.compare.plug_in import PlugIns
from swag.compare.ranking import DENSITY
from swag.compare.rivals import RIVALS, SWAG
from swag.insight.kronecker import NoEstimate

TRAINING = 10
SCIKIT_LEARN = ("Sample", "Pooled", "Ledoit-Wolf", "Pooled Ledoit-Wolf", "OAS", "Pooled OAS")
CASES = ("oslo", "soil", "forest", "iris")


def one_split(data: swag.Data, transform: str, seed: int) -> dict[str, float]:
    """Mean log densities of the subjects beyond ten a group, for SWAG and each rival, scaled and unscaled."""
    training, test = hold_out(data, TRAINING, seed)
    fit = swag.fit(training, **quick_settings(training, swag.Settings(transform=transform)).arguments())
    scores = {SWAG: DENSITY.swag(fit, test).mean()}
    for scale, label in (("pooled", "scaled"), ("none", "unscaled")):
        plug_ins = PlugIns(training, swag.Settings(transform=transform, scale=scale))
        for name in RIVALS:
            with suppress(NoEstimate):
                scores[f"{name}, {label}"] = DENSITY.rival(plug_ins, plug_ins.covariance(name), test).mean()
    return scores


def lead_over_best(scores: pd.DataFrame, names: tuple[str, ...]) -> list[str]:
    """The best of these rivals, chosen with hindsight, SWAG's lead over it, and the splits that SWAG won."""
    best = scores[[column for column in scores if column.split(",")[0] in names]].mean().idxmax()
    lead = scores[SWAG] - scores[best]
    return [best, f"{lead.mean():+.2f} ± {lead.sem():.2f}", f"{(lead > 0).sum()} of {len(lead)}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--small", action="store_true", help="two splits instead of ten")
    args = parser.parse_args()
    others = tuple(name for name in RIVALS if name not in SCIKIT_LEARN)
    print(
        "| case | SWAG | best of scikit-learn | lead | splits won | best of the others | lead | splits won |"
    )
    print("|---" * 8 + "|")
    for case in CASES:
        data, transform = read_case(args.folder, case)
        splits = [one_split(data, transform, seed) for seed in range(2 if args.small else 10)]
        scores = pd.DataFrame(splits).dropna(axis="columns")
        cells = [case, f"{scores[SWAG].mean():.2f}", *lead_over_best(scores, SCIKIT_LEARN)]
        print("|", " | ".join(cells + lead_over_best(scores, others)), "|", flush=True)


if __name__ == "__main__":
    main()
