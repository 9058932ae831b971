"""Run the paper's simulation study. Run it again to go on after an interruption."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from swag._util.errors import InputError
from swag.commands.main import INTERRUPTED


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--out", type=Path, default=Path("swag-study"), metavar="DIR", help="default: swag-study")
    add("--data-sets", type=int, metavar="N", help="simulated data sets a cell (default: the paper's 50)")
    add("--groups", type=int, choices=(4, 10), help="only the cells with this many groups")
    add("--variables", type=int, choices=(6, 12, 24), help="only the cells with this many variables")
    add("--priors", choices=("default", "paper"), default="default", help="the preset of SWAG's priors")
    add("--iterations", type=int, metavar="N", help="for each Gibbs chain, burn-in included")
    add("--seed", type=int, default=0, help="of the simulated data")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--threads", type=int, metavar="N", help="default: one for each core")
    where.add_argument(
        "--scheduler", metavar="ADDRESS", help="run on a Dask cluster, as in tcp://127.0.0.1:8786"
    )


def run(args: argparse.Namespace) -> int:
    from tqdm import tqdm

    from swag._util.atomic import write_atomically
    from swag.compare import paper, study, study_table

    for name, least in (("data_sets", 1), ("iterations", 1), ("threads", 1), ("seed", 0)):
        if (value := getattr(args, name)) is not None and value < least:
            raise InputError(f"--{name.replace('_', '-')} is {value}. Give {least} or more.")
    trials = study.plan(
        data_sets=args.data_sets or paper.DATA_SETS,
        sizes=[(J, p) for J, p in paper.SIZES if args.groups in (None, J) and args.variables in (None, p)],
        seed=args.seed,
        priors=args.priors,
        iterations=args.iterations or study.ITERATIONS,
    )
    args.out.mkdir(parents=True, exist_ok=True)
    journal = args.out / "trials.jsonl"
    earlier = len(study.read_journal(journal).keys() & trials)
    try:
        with (
            _dask(args.scheduler) if args.scheduler else _threads(args.threads) as executor,
            tqdm(total=len(trials), initial=earlier, unit="fit", smoothing=0, mininterval=1) as bar,
        ):
            losses = study.run_study(trials, executor, journal, lambda finished: bar.update(finished - bar.n))
    except KeyboardInterrupt:
        print(f"Stopped. The finished fits are in {journal}. Run the same command to go on.", file=sys.stderr)
        return INTERRUPTED
    table = study_table.summarise(losses)
    with write_atomically(args.out / "losses.csv") as path:
        table.to_csv(path, index=False)
    print("Mean Stein loss on simulated data ± its standard error (the paper's figure)\n")
    print(study_table.markdown(table), "", *study_table.findings(table), sep="\n")
    print(f"The table is in {args.out / 'losses.csv'}.")
    return 0


@contextmanager
def _threads(count: int | None) -> Iterator[Executor]:
    from swag._util.threads import single_threaded_blas
    from swag.run.cost import available_threads

    with single_threaded_blas(), ThreadPoolExecutor(count or available_threads()) as executor:
        yield executor


@contextmanager
def _dask(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask. Install it with: pip install '.[dask]'") from None
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address} ({error}). Check the address and that it is running."
        ) from None
    with client:
        yield client.get_executor(pure=False)
