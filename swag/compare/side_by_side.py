"""Every estimator's covariance for one group."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from swag._util.errors import InputError
from swag._util.words import listing
from swag.compare.plug_in import PlugIns
from swag.compare.rivals import RIVALS, SWAG
from swag.data import Data
from swag.insight.kronecker import NoEstimate, stein_loss
from swag.settings import Settings

if TYPE_CHECKING:
    from swag.result import Fit


@dataclass(frozen=True)
class Estimates:
    """covariances: p x p by estimator, in the units of the transformed data. absent: why one has none."""

    group: str
    rows: tuple[str, ...]
    columns: tuple[str, ...]
    covariances: dict[str, np.ndarray]
    absent: dict[str, str]

    def with_swag(self, fit: Fit) -> Estimates:
        own = fit.covariance.values[fit.data.groups.index(self.group)]
        return replace(self, covariances={SWAG: own} | self.covariances)

    @cached_property
    def distances(self) -> pd.Series:
        """Each rival's Stein loss if SWAG's estimate, which `with_swag` adds, were the truth."""
        rivals = {name: one for name, one in self.covariances.items() if name != SWAG}
        return pd.Series({name: stein_loss(self.covariances[SWAG], one) for name, one in rivals.items()})

    @property
    def headline(self) -> str:
        existing = len(RIVALS) - len(self.absent)
        count = f"{existing} of the {len(RIVALS)}" if self.absent else f"All {existing}"
        text = f"{count} other estimators exist for these data."
        if SWAG not in self.covariances or existing < 2:
            return text
        return (
            f"For {self.group}, SWAG's estimate is most like {self.distances.idxmin()} and least like "
            f"{self.distances.idxmax()}. {text}"
        )


def side_by_side(data: Data, settings: Settings, group: str) -> Estimates:
    """The rivals' estimates for `group`, each made from all of `data`."""
    if group not in data.groups:
        raise InputError(f"There is no group {group}. Choose from {listing(data.groups, 20)}.")
    plug_ins = PlugIns(data, settings)
    covariances, absent = {}, {}
    for name in RIVALS:
        try:
            covariances[name] = plug_ins.covariance(name)[data.groups.index(group)].copy()
        except NoEstimate as reason:
            absent[name] = str(reason)
    return Estimates(group, data.rows, data.columns, covariances, absent)
