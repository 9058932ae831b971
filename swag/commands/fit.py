"""`swag fit`: fit a file, or continue a saved fit, and write the results to a folder."""

from __future__ import annotations

import argparse
import signal
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

import swag
from swag import export
from swag._util.errors import InputError
from swag._util.quantities import cost_sentence, duration
from swag._util.words import listing
from swag.commands import fit_options, reading
from swag.commands.main import INTERRUPTED
from swag.tables.flags import shell_word

if TYPE_CHECKING:
    from swag import Fit, Run

_STAGES = {
    "compiling": "compiling, once for this computer",
    "exploring": "looking for rival explanations",
    "weighing": "weighing rival explanations",
}
_FOR_A_SAVED_FIT = ("file", "out", "iterations", "threads", "quiet")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "If FILE is a saved fit (.nc), its chains are continued. Ctrl-C keeps the draws so far."
    parser.add_argument("--out", required=True, type=Path, metavar="DIR", help="the folder for the results")
    parser.add_argument("--quiet", action="store_true", help="show no progress bar")
    reading.add_arguments(parser)
    fit_options.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    _check_folder(args.out)
    for _, file in reading.files(args):
        _check_table_is_safe(Path(file), args.out)
    running = _resume(args) if Path(args.file).suffix.lower() == ".nc" else _start(args)
    with _stopping_on_interrupt(running) as interrupts:
        _follow(running, quiet=args.quiet)
        fit = running.result()
        _write(fit, args.out)
    print(_verdict(fit, args.out))
    return INTERRUPTED if interrupts else 0


def _start(args: argparse.Namespace) -> Run:
    from swag.prepare.gaps import leave_out_sparse
    from swag.run.proposal import propose

    args.transform = args.transform or reading.recipe(args).transform
    settings, data = fit_options.settings(args), reading.read_data(args)
    if args.leave_out_sparse:
        data = leave_out_sparse(data)
    cost = swag.estimate_cost(data, threads=args.threads, **settings.arguments())
    running = swag.start(data, threads=args.threads, **settings.arguments())  # refuses before we announce
    for note in data.notes:
        _say(f"Note: {note}")
    sizes = listing([f"{group} ({size})" for group, size in data.sizes.items()])
    _say(f"Fitting {data.shape[0]} x {data.shape[1]} matrices in {sizes}.")
    _say(cost_sentence(cost, until_converged=settings.iterations is None))
    if proposal := propose(data, settings, args.threads):
        _say(proposal.advice)
    return running


def _resume(args: argparse.Namespace) -> Run:
    parser = argparse.ArgumentParser()
    add_arguments(parser)
    if ignored := [
        f"--{name.replace('_', '-')}"
        for name, value in vars(args).items()
        if name not in _FOR_A_SAVED_FIT and value != parser.get_default(name)
    ]:
        raise InputError(
            f"{args.file} is a saved fit, which goes on with its own data and settings. "
            f"Leave out {listing(ignored)}, or fit the table afresh."
        )
    fit = swag.load(args.file)
    _say(f"Continuing from {fit.iterations:,} iterations.")
    return swag.resume(fit, iterations=args.iterations, threads=args.threads)


def _check_folder(folder: Path) -> None:
    """Find out now, and not after an hour of sampling, that nothing can be written."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    try:
        with tempfile.TemporaryFile(dir=nearest) as probe:
            probe.write(b"swag")
    except OSError as error:
        cause = f"{nearest} is a file" if nearest.is_file() else str(error.strerror).lower()
        raise InputError(
            f"Cannot write to {folder}: {cause}. Give --out a folder you can write in."
        ) from None


def _check_table_is_safe(table: Path, folder: Path) -> None:
    from swag.export.folder import FILES

    for path in (folder / name for name in FILES):
        if path.is_file() and table.is_file() and path.samefile(table):
            raise InputError(
                f"The results would replace {table}, the table itself. Give --out another folder."
            )


def _write(fit: Fit, folder: Path) -> None:
    """If the folder cannot take the results, the draws are saved elsewhere: they may have taken hours."""
    from swag.export.folder import FILES, SAVED_FIT, names_taken

    kept = names_taken(folder, [SAVED_FIT, *(name for name, file in FILES.items() if file.wanted(fit))])
    try:
        export.write_all(fit, folder)
    except Exception:
        with suppress(OSError, MemoryError):
            fit.save(refuge := Path(tempfile.mkdtemp(prefix="swag-")) / SAVED_FIT)
            _say(f"The draws are safe in {refuge}. To go on from them: {_going_on(refuge, folder)}")
        raise
    for name, other in kept.items():
        _say(f"Note: the {name} that was in {folder} is kept as {other}.")


def _going_on(saved: Path, folder: Path) -> str:
    return f"swag fit {shell_word(str(saved))} --out {shell_word(str(folder))}"


@contextmanager
def _stopping_on_interrupt(running: Run) -> Iterator[list[int]]:
    """The first Ctrl-C stops the chains and lets the writing finish. The second ends the program."""
    interrupts: list[int] = []

    def stop(number: int, frame: object) -> None:
        if interrupts:
            raise KeyboardInterrupt
        interrupts.append(number)
        running.stop()

    earlier = {number: signal.signal(number, stop) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield interrupts
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


def _follow(running: Run, *, quiet: bool) -> None:
    from tqdm import tqdm

    layout = "{percentage:3.0f}% |{bar:30}| {desc}"
    pause = 0.2 if sys.stderr.isatty() else 5  # a log file keeps every line
    with tqdm(total=1.0, bar_format=layout, disable=quiet, desc="starting") as bar:
        while True:
            done = running.wait(pause)
            status = running.status
            text = _STAGES.get(status.stage, status.stage)
            text += f", {min(status.iterations, default=0):,} iterations"
            if status.seconds_left is not None and not done:
                text += f", about {duration(status.seconds_left)} left"
            bar.n = running.progress
            bar.set_description_str(text)
            if done:
                return


def _verdict(fit: Fit, folder: Path) -> str:
    remarks = [*fit.verdict.details, *fit.prepared.warnings]
    lines = [fit.verdict.headline, *(f"  {remark}" for remark in remarks)]
    if fit.ending == "stopped":
        lines.insert(0, f"Stopped after {fit.iterations:,} iterations. The draws so far are kept.")
    lines.append(f"The results are in {folder}; start with {folder / 'report.html'}.")
    if not fit.converged:
        lines.append(f"To run longer: {_going_on(folder / 'fit.nc', folder)}")
    return "\n".join(lines)


def _say(text: str) -> None:
    print(text, file=sys.stderr)
