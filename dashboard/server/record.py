"""One run as the dashboard knows it: waiting, at work, finished, or only on disk."""

from __future__ import annotations

import logging
import os
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from dashboard.server.archive import Archive, RunInfo
from dashboard.server.jobs import Job
from swag._util.errors import InputError, is_out_of_memory

if TYPE_CHECKING:
    from swag import Data, Fit, Run, Settings

# The picture settles as a run ages, so it is renewed ever less often. Large fits are slow to copy and write.
SNAPSHOT_SECONDS = 2, 10
SNAPSHOT_BYTES_A_SECOND = 20e6
FIRST_PICTURE_SECONDS = 0.7
CHECKPOINT_SHARE = 0.1

_log = logging.getLogger(__name__)


class Record:
    def __init__(self, key: str, info: RunInfo, archive: Archive | None, *, on_disk: bool = False) -> None:
        self.key = key
        self.info = info
        self.job: Job | None = None
        self.run: Run | None = None
        self.reserved = 0.0  # bytes that the run at work is expected to need
        self.seen = time.monotonic()
        self.on_disk = on_disk  # whether the file holds the latest draws
        self.disk_error: str | None = None
        self._archive = archive
        self._stored_name = info.name  # as last read or written, to tell when another launch has changed it
        self._inputs: tuple[Data, Settings] | None = None
        self._fit: Fit | None = None
        self._snapshot: Fit | None = None
        self._snapshot_due = self._writing_seconds = 0.0
        self._deleted = False
        self._files = threading.RLock()
        self._looking = threading.Lock()

    @property
    def title(self) -> str:
        return self.info.name or self.info.data_name

    @property
    def live(self) -> bool:
        return self.job is not None and not self.job.done

    @property
    def has_draws(self) -> bool:
        return self._fit is not None or self.on_disk

    @property
    def error(self) -> str | None:
        return self.job.error if self.job else None

    @property
    def state(self) -> str:
        """waiting, running, running elsewhere, failed, cancelled, or the outcome of its draws"""
        if self.job and not self.job.done:
            return "running" if self.job.started else "waiting"
        if self.error:
            return "failed"
        if (
            self.info.outcome == "interrupted"
            and self._archive
            and self._archive.is_at_work_elsewhere(self.key)
        ):
            return "running elsewhere"
        return self.info.outcome if self.has_draws else "cancelled"

    @property
    def held_elsewhere(self) -> bool:
        """Whether another launch of SWAG on the same folder owns it."""
        return self._archive is not None and self._archive.is_held_elsewhere(self.key)

    @property
    def owned_here(self) -> bool:
        return self._archive is None or self._archive.owns(self.key) or not self._has_file()

    @property
    def nbytes(self) -> float:
        """The memory held, or promised to the run at work. A run that waits has been promised nothing."""
        working = self.job is not None and self.job.started and self.live
        return (self._fit.nbytes if self._fit else 0) + (self.reserved if working else 0)

    def inputs(self) -> tuple[Data, Settings]:
        """The data and settings that made this run."""
        if self._inputs is None:
            self.fit()
        assert self._inputs is not None
        return self._inputs

    def describe(self, data: Data, settings: Settings) -> None:
        self._inputs = data, settings

    def fit(self) -> Fit | None:
        """The latest draws: provisional while the run is at work, and None before there are any."""
        if run := self.run:  # its checkpoint is not worth the memory of opening it
            return self._look(run) or self._fit
        if fit := self._fit:
            return fit
        with self._files:
            if self._fit is None and self.on_disk and self._archive:
                self._fit = self._archive.load(self.key)
                self._inputs = self._inputs or (self._fit.data, self._fit.settings)
            return self._fit

    def _look(self, run: Run) -> Fit | None:
        with self._looking:
            if time.monotonic() >= self._snapshot_due and self.run is run:
                # The first picture is worth a longer wait than the next look would take to come.
                wait = max(FIRST_PICTURE_SECONDS - run.status.seconds, 0.15)
                earlier, self._snapshot = self._snapshot, run.snapshot(wait)
                if self._snapshot and self._snapshot is not earlier:
                    least, most = SNAPSHOT_SECONDS
                    copying = self._snapshot.nbytes / SNAPSHOT_BYTES_A_SECOND
                    pause = max(least, min(run.status.seconds / 4, most), copying)
                    self._snapshot_due = time.monotonic() + pause
            return self._snapshot

    def drive(self, job: Job, begin: Callable[[], Run], checkpoint_seconds: float) -> None:
        """See a run through to its end, on the job's thread."""
        if self._archive and self.on_disk:
            with suppress(OSError):  # the first checkpoint will tell of it
                self._archive.claim(self.key, at_work=True)
        self.run = run = begin()
        try:
            due = time.monotonic() + checkpoint_seconds / 2
            writing: Future[None] | None = None
            while not run.wait(0.1):
                if job.stop.is_set():
                    run.stop()
                elif writing is None and self._archive and time.monotonic() >= due:
                    writing = run.lend(self._checkpoint)
                elif writing and writing.done():
                    writing.result()
                    pause = max(checkpoint_seconds, self._writing_seconds / CHECKPOINT_SHARE)
                    writing, due = None, time.monotonic() + pause
            self.keep(run.result())
        except InputError:
            if not job.stop.is_set():  # a stop before the first draw is no failure
                raise
        finally:
            with self._looking:
                self.run = self._snapshot = None
                self._snapshot_due = 0.0
            if self._archive and self.on_disk:
                with suppress(OSError):
                    self._archive.claim(self.key)

    def _checkpoint(self, fit: Fit) -> None:
        if fit.provisional:
            begun = time.monotonic()
            self._write(fit, replace(self.info, outcome="interrupted"))
            self._writing_seconds = time.monotonic() - begun

    def keep(self, fit: Fit) -> None:
        if fit.converged:
            outcome = "converged"
        else:
            outcome = {"stopped": "stopped", "running": "interrupted"}.get(fit.ending, "not converged")
        self.info.outcome, self.info.iterations = outcome, fit.iterations
        self._fit, self.on_disk = fit, False
        self.save()

    def save(self) -> None:
        if self._fit:
            self._write(self._fit, self.info)

    def _write(self, fit: Fit, info: RunInfo) -> None:
        with self._files:
            if self._archive is None or self._deleted:
                return
            self._take_name(self._archive.info(self.key))
            try:
                self._archive.save(
                    self.key, replace(info, name=self.info.name, iterations=fit.iterations), fit
                )
            except Exception as error:  # HDF5 has errors of its own, and none may cost the draws
                self._note_failure(error)
            else:
                self.on_disk, self.disk_error, self._stored_name = True, None, self.info.name

    def _note_failure(self, error: Exception) -> None:
        cause = os.strerror(error.errno) if isinstance(error, OSError) and error.errno else str(error)
        if self.disk_error is None:
            _log.warning("A run could not be saved: %s", error)
        self.disk_error = (
            "The computer ran out of memory." if is_out_of_memory(error) else f"{cause.rstrip('.')}."
        )

    def save_again(self) -> None:
        """After a failure. A run at work does so at its next checkpoint."""
        with self._files:
            if self.disk_error and not self.live:
                if self.on_disk:
                    self.disk_error = None
                    self.rename(self.info.name)
                else:
                    self.save()

    def rename(self, name: str) -> None:
        with self._files:
            self.info.name = name
            if self._archive and (stored := self._archive.info(self.key)):
                try:
                    self._archive.save_info(self.key, replace(stored, name=name))
                    self._stored_name = name
                except OSError as error:
                    self._note_failure(error)

    def refresh(self) -> bool:
        """Catch up with what another launch has done to it. False if that was to delete it."""
        if self._archive is None or self.live:
            return True
        with self._files:
            self._take_name(stored := self._archive.info(self.key))
            if self.on_disk and not self._has_file():
                return False
            if self.on_disk and stored and stored != replace(self.info, name=stored.name):
                self.info, self._fit = replace(stored, name=self.info.name), None
        return True

    def _take_name(self, stored: RunInfo | None) -> None:
        if stored and stored.name != self._stored_name:
            self.info.name = self._stored_name = stored.name

    def _has_file(self) -> bool:
        return self._archive is not None and self._archive.path(self.key).exists()

    def unload(self) -> None:
        """Free the memory of a run that is safe on disk."""
        with self._files:
            self._fit = self._inputs = None

    def erase(self) -> None:
        with self._files:
            if self._archive:
                self._archive.delete(self.key)
            self._deleted, self.on_disk, self._fit = True, False, None
