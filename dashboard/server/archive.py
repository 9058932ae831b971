"""Runs on disk: KEY.nc is an ordinary saved fit, and KEY.json is its entry in the list of runs."""

from __future__ import annotations

import json
import re
import secrets
import time
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import swag

if TYPE_CHECKING:
    from swag import Fit

KEY = re.compile(r"[0-9a-f]{32}")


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
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def path(self, key: str) -> Path:
        return self.folder / f"{key}.nc"

    def infos(self) -> dict[str, RunInfo]:
        """Every kept run. Other files in the folder are left alone."""
        found = {}
        for path in self.folder.glob("*.nc"):
            if KEY.fullmatch(path.stem):
                try:
                    found[path.stem] = RunInfo(**json.loads(path.with_suffix(".json").read_text("utf-8")))
                except (OSError, ValueError, TypeError):
                    continue
        return found

    def save(self, key: str, info: RunInfo, fit: Fit) -> None:
        self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        fit.save(self.path(key))
        self.save_info(key, info)

    def save_info(self, key: str, info: RunInfo) -> None:
        from swag._util.atomic import write_atomically

        with write_atomically(self.path(key).with_suffix(".json")) as temporary:
            temporary.write_text(json.dumps(asdict(info)), "utf-8")

    def load(self, key: str) -> Fit:
        return swag.load(self.path(key))

    def delete(self, key: str) -> None:
        """Also removes what a write that was killed left behind."""
        for path in self.folder.glob(f"*{key}*"):
            path.unlink(missing_ok=True)
