"""Runs on disk, in a folder that several launches of SWAG may use at once.

KEY.nc is an ordinary saved fit, KEY.json is its entry in the list of runs, and KEY.launch names the launch
that owns it. A launch holds a file lock for as long as it lives, which the system lifts if it is killed.
"""

from __future__ import annotations

import json
import re
import secrets
import time
from contextlib import suppress
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING

from filelock import FileLock

import swag
from swag._util.atomic import remove, write_atomically

if TYPE_CHECKING:
    from swag import Fit

KEY = re.compile(r"[0-9a-f]{32}")
PERSONAL = "personal"  # the owner of every run on one's own machine
LOGGED_IN = "user-"  # before the key of a person, so that no cookie can stand for one
_AT_WORK = " at work"


def new_key() -> str:
    return secrets.token_hex(16)


@dataclass
class RunInfo:
    """What the list of runs shows, without opening the fit."""

    owner: str
    data_name: str
    description: str
    name: str = ""  # given by the user
    outcome: str = "interrupted"  # until the run says otherwise
    iterations: int = 0
    created: float = field(default_factory=time.time)


class Archive:
    """The runs of one kind of server: a personal and a shared one never see each other's."""

    def __init__(self, folder: Path, *, shared: bool) -> None:
        self.folder, self._shared = folder, shared
        self._launch = new_key()
        self._alive = self._lock_of(self._launch)

    def path(self, key: str, suffix: str = ".nc") -> Path:
        return self.folder / f"{key}{suffix}"

    def infos(self) -> dict[str, RunInfo]:
        """Every kept run. Other files in the folder are left alone."""
        keys = [path.stem for path in self.folder.glob("*.nc") if KEY.fullmatch(path.stem)]
        return {key: info for key in keys if (info := self.info(key)) and self._is_our_kind(info.owner)}

    def info(self, key: str) -> RunInfo | None:
        try:
            stored = json.loads(self.path(key, ".json").read_text("utf-8"))
            return RunInfo(**{part.name: stored[part.name] for part in fields(RunInfo)})
        except (OSError, ValueError, TypeError, KeyError):
            return None

    def save(self, key: str, info: RunInfo, fit: Fit) -> None:
        self.claim(key, at_work=fit.provisional)
        fit.save(self.path(key))
        self.save_info(key, info)

    def save_info(self, key: str, info: RunInfo) -> None:
        with write_atomically(self.path(key, ".json")) as temporary:
            temporary.write_text(json.dumps(asdict(info)), "utf-8")

    def load(self, key: str) -> Fit:
        return swag.load(self.path(key))

    def delete(self, key: str) -> None:
        """Also removes what a write that was killed left behind. If the fit will not go, all of it stays."""
        for path in (self.path(key), *self.folder.glob(f"*{key}*")):
            remove(path)

    def claim(self, key: str, *, at_work: bool = False) -> None:
        self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not self._alive.is_locked:
            with suppress(OSError):  # where files cannot be locked, others take us to be open for ever
                self._alive.acquire()
        with write_atomically(self.path(key, ".launch")) as temporary:
            temporary.write_text(self._launch + (_AT_WORK if at_work else ""), "utf-8")

    def inherit(self) -> None:
        """Take over the runs of launches that have ended."""
        for key in self.infos():
            if not self.is_held_elsewhere(key):
                with suppress(OSError):
                    self.claim(key)

    def owns(self, key: str) -> bool:
        return self._claim_on(key).startswith(self._launch)

    def is_held_elsewhere(self, key: str) -> bool:
        """Whether another launch owns the run, and is still open."""
        launch = self._claim_on(key).removesuffix(_AT_WORK)
        if launch == self._launch or not KEY.fullmatch(launch):
            return False
        lock = self._lock_of(launch)
        try:
            if Path(lock.lock_file).exists():
                lock.acquire(blocking=False)
                self._give_up(lock)
        except OSError:  # it is held, or there is no telling
            return True
        return False

    def is_at_work_elsewhere(self, key: str) -> bool:
        return self._claim_on(key).endswith(_AT_WORK) and self.is_held_elsewhere(key)

    def close(self) -> None:
        if self._alive.is_locked:
            self._give_up(self._alive)

    def _is_our_kind(self, owner: str) -> bool:
        return owner != PERSONAL if self._shared else not KEY.fullmatch(owner.removeprefix(LOGGED_IN))

    def _claim_on(self, key: str) -> str:
        with suppress(OSError, ValueError):
            return self.path(key, ".launch").read_text("utf-8")
        return ""

    def _lock_of(self, launch: str) -> FileLock:
        return FileLock(self.folder / f".launch-{launch}.lock", thread_local=False)

    @staticmethod
    def _give_up(lock: FileLock) -> None:
        lock.release(force=True)
        with suppress(OSError):
            Path(lock.lock_file).unlink()
