"""A bounded first-come queue for everything that keeps a core busy."""

from __future__ import annotations

import contextlib
import logging
import math
import os
import sys
import threading
from collections.abc import Callable
from typing import Any

from swag._util.errors import InputError

_log = logging.getLogger(__name__)


class Job:
    """Work for a thread. `work(job)` may call `job.report`, and should return soon after `job.stop`."""

    def __init__(self, work: Callable[[Job], Any], *, quick: bool = False, signature: Any = None) -> None:
        self.quick = quick
        self.signature = signature
        self.progress = 0.0
        self.text = ""
        self.result: Any = None
        self.error: str | None = None
        self.started = False
        self.timed_out = False
        self.stop = threading.Event()
        self._work: Callable[[Job], Any] | None = work
        self._finished = threading.Event()

    @property
    def done(self) -> bool:
        return self._finished.is_set()

    def report(self, progress: float, text: str = "") -> None:
        self.progress, self.text = min(max(progress, 0.0), 1.0), text

    def wait(self, timeout: float | None = None) -> bool:
        return self._finished.wait(timeout)

    def _perform(self, seconds: float) -> None:
        alarm = threading.Timer(seconds, self._time_out)
        alarm.daemon = True
        if math.isfinite(seconds):
            alarm.start()
        try:
            if self._work:
                self.result = self._work(self)
        except InputError as error:
            self.error = str(error)
        except Exception as error:  # whatever it is, the page must hear of it
            _log.exception("A background job failed")
            self.error = f"{type(error).__name__}: {error}"
        alarm.cancel()

    def _time_out(self) -> None:
        self.timed_out = True
        self.stop.set()

    def _finish(self) -> None:
        self._work = None  # it may hold a whole fit
        self._finished.set()


class JobQueue:
    """Runs `workers` jobs at once. Quick jobs have a lane of their own, so a slider never waits for a fit."""

    def __init__(
        self, workers: int, length: int, seconds: float = math.inf, *, yielding: bool = False
    ) -> None:
        self._yielding = yielding  # whether long jobs give way to the drawing of pages
        self._workers, self._length, self._seconds = workers, length, seconds
        self._waiting: list[Job] = []
        self._working: list[Job] = []
        self._lock = threading.Lock()

    def submit(self, job: Job) -> Job:
        with self._lock:
            if len(self._waiting) >= self._length:
                raise InputError(
                    f"The server is busy: all {self._length} places in its queue are taken. "
                    "Try again in a minute."
                )
            self._waiting.append(job)
            self._advance()
        return job

    def cancel(self, job: Job) -> None:
        with self._lock:
            if job.done:
                return
            job.stop.set()
            if job in self._waiting:
                self._waiting.remove(job)
                job._finish()

    def position(self, job: Job) -> int | None:
        """1 for the job that starts next; None for one that does not wait."""
        with self._lock:
            lane = [other for other in self._waiting if other.quick == job.quick]
        return lane.index(job) + 1 if job in lane else None

    def _advance(self) -> None:
        for job in list(self._waiting):
            if sum(other.quick == job.quick for other in self._working) < self._workers:
                self._waiting.remove(job)
                self._working.append(job)
                job.started = True
                threading.Thread(target=self._serve, args=(job,), name="swag-job", daemon=True).start()

    def _serve(self, job: Job) -> None:
        if self._yielding and not job.quick:
            _yield_to_pages()
        job._perform(self._seconds)
        with self._lock:
            self._working.remove(job)
            job._finish()
            self._advance()


def _yield_to_pages() -> None:
    """On Linux a thread has a priority of its own, which the sampler's threads inherit."""
    if sys.platform == "linux":
        with contextlib.suppress(OSError):
            usual = os.getpriority(os.PRIO_PROCESS, os.getpid())
            os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), usual + 5)
