"""Default fits against the reference posteriors, and the hard case.

    python -m benchmarks.references FOLDER [--seeds 3] [--hard]

FOLDER holds the public tables in data/ and the reference posteriors in reference/.
"""

import argparse
import time
from pathlib import Path

import swag
from benchmarks.cases import errors_in_tolerances, fit_case
from swag.result import diagnostics
from swag.run import compiler


def timed_fit(folder: Path, case: str, seed: int) -> tuple[swag.Fit, float]:
    began = time.perf_counter()
    fit = fit_case(folder, case, seed=seed)
    return fit, time.perf_counter() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--hard", action="store_true", help="fit forest with the default preset instead")
    args = parser.parse_args()
    compiler.load_all()
    diagnostics.arviz_statistics()
    cases = ["forest_default"] if args.hard else sorted(p.stem for p in args.folder.glob("reference/*.json"))
    for case in cases:
        for seed in range(args.seeds):
            fit, seconds = timed_fit(args.folder, case, seed)
            print(
                f"{case} seed {seed}: {fit.ending} in {seconds:.1f} s, {fit.iterations:,} iterations;",
                end=" ",
            )
            if args.hard:
                # The minor mode has nu near 50 and gamma near 14.5, the main one 15.5 and 25.
                minor = (fit.posterior.nu > 25) & (fit.posterior.gamma < 20)
                shares = minor.mean("draw").values.round(3)
                print(f"medians {fit.summary()['median'].round(2).tolist()}; minor mode by chain {shares}")
            else:
                errors = errors_in_tolerances(fit, args.folder, case)
                worst = max(errors, key=lambda name: errors[name])
                print(f"worst error {errors[worst]:.2f} of its tolerance ({worst})")


if __name__ == "__main__":
    main()
