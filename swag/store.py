"""The draws that a run keeps, in bounded memory and in the units of the transformed data.

When the store is full, every other draw goes and the thinning doubles. When Sigma's draws would not fit
at all, it keeps their running moments, the traces of some entries, and a few whole draws.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from swag.cost import TRACED_ENTRIES
from swag.prepare import Prepared

if TYPE_CHECKING:
    from swag.sampling.draws import Draws

# Places among the running sums, each a packed upper triangle for each group.
PRECISION, COVARIANCE, COVARIANCE_SQUARED, CORRELATION, CORRELATION_SQUARED = range(5)

Shapes = dict[str, tuple[int, ...]]


def choose_entries(groups: int, p: int, most: int | None) -> np.ndarray:
    """(j, i, k) with i <= k: all of Sigma's entries, or a fixed sample of which a quarter are variances."""
    rows, columns = np.triu_indices(p)
    places = np.arange(groups * len(rows))
    if most is not None and len(places) > most:
        rng, diagonal = np.random.default_rng(0), np.tile(rows == columns, groups)
        variances = rng.permutation(places[diagonal])[: max(most // 4, most - (~diagonal).sum())]
        others = rng.choice(places[~diagonal], most - len(variances), replace=False)
        places = np.sort(np.concatenate([variances, others]))
    group, entry = np.divmod(places, len(rows))
    return np.column_stack([group, rows[entry], columns[entry]])


def unpack_triangle(packed: np.ndarray, p: int) -> np.ndarray:
    full = np.empty((*packed.shape[:-1], p, p))
    upper = np.triu(np.ones((p, p), dtype=bool))
    for index in np.ndindex(packed.shape[:-1]):
        full[index][upper] = full[index].T[upper] = packed[index]
    return full


def to_correlation(covariance: np.ndarray) -> np.ndarray:
    spread = np.sqrt(np.diagonal(covariance, axis1=-2, axis2=-1))
    return covariance / spread[..., :, np.newaxis] / spread[..., np.newaxis, :]


def array_shapes(prepared: Prepared, summarised: bool) -> tuple[Shapes, Shapes]:
    """Of what is kept for each draw, and of the running sums."""
    (groups, p), (p1, p2), gaps = prepared.scales.shape, prepared.data.shape, len(prepared.gap_places)
    each: Shapes = {"scalars": (4,), "share": (groups,), "P1": (p1, p1), "P2": (p2, p2)}
    if not summarised:
        return each | {"Sigma": (groups, p, p), "imputed": (gaps,)}, {}
    triangle = p * (p + 1) // 2
    sums: Shapes = {"sums": (5, groups, triangle), "imputed_sums": (2, gaps), "summed": (1,)}
    return each | {"entries": (min(TRACED_ENTRIES, groups * triangle),)}, sums


class Store:
    """Draws of the iterations after `origin`. All chains do the same iterations, one stretch at a time."""

    def __init__(
        self, prepared: Prepared, chains: int, capacity: int, few: int, origin: int, thin: int
    ) -> None:
        self.prepared, self.few, self.origin, self.thin, self.count = prepared, few, origin, thin, 0
        shapes, sums = array_shapes(prepared, summarised=few > 0)
        self.sums = {name: np.zeros(shape) for name, shape in sums.items()}
        self.whole: list[tuple[int, int, np.ndarray, np.ndarray]] = []  # chain, offset, Sigma, imputed
        if few:
            self.entries = choose_entries(len(prepared.scales), prepared.scales.shape[1], TRACED_ENTRIES)
        self.capacity = capacity
        self.kept = {name: np.empty((chains, capacity, *shape)) for name, shape in shapes.items()}
        self._offsets = np.arange(0)

    def open(self, first: int, last: int) -> np.ndarray:
        """Make room for the iterations after `first` up to `last`, and flag those that are kept."""
        while (last - self.origin) // self.thin > self.capacity:
            for array in self.kept.values():
                for chain in array:
                    chain[: self.count // 2] = chain[1 : self.count : 2]
            self.count, self.thin = self.count // 2, 2 * self.thin
        offsets = np.arange(first, last) + 1 - self.origin
        self._offsets = offsets[offsets % self.thin == 0]
        self._stride = self.thin
        while self.few and offsets[-1] // self._stride > self.few:
            self._stride *= 2
        self.whole = [draw for draw in self.whole if draw[1] % self._stride == 0]
        return offsets % self.thin == 0

    def add(self, chain: int, draws: Draws) -> None:
        """Take one chain's draws of the open stretch. Chains must come in order, since sums round."""
        prepared, places = self.prepared, slice(self.count, self.count + len(self._offsets))
        p = prepared.scales.shape[1]
        covariance = draws.covariance[..., :p]
        covariance *= prepared.scales[:, :, np.newaxis]
        covariance *= prepared.scales[:, np.newaxis, :]
        group, _, variable = prepared.gap_places.T
        imputed = draws.imputed * prepared.scales[group, variable] + prepared.centres[group, variable]
        new = {"scalars": draws.scalars, "share": draws.share, "Sigma": covariance, "imputed": imputed}
        for name, factor in (("P1", draws.row_factor), ("P2", draws.column_factor)):
            factor = factor[..., : factor.shape[1]]
            new[name] = factor / np.einsum("dii->d", factor)[:, np.newaxis, np.newaxis] * factor.shape[1]
        if self.few:
            new["entries"] = covariance[:, *self.entries.T]
            self._fold(covariance, draws.precision[..., :p], imputed)
            for offset, one, values in zip(self._offsets.tolist(), covariance, imputed, strict=True):
                # The rule must not change when the stride doubles, or it would favour some chains.
                if offset % self._stride == 0 and offset.bit_count() % len(self.kept["share"]) == chain:
                    self.whole.append((chain, offset, one.copy(), values.copy()))
        for name, array in self.kept.items():
            array[chain, places] = new[name]

    def close(self) -> None:
        """All chains have added the open stretch."""
        self.count += len(self._offsets)

    def _fold(self, covariance: np.ndarray, precision: np.ndarray, imputed: np.ndarray) -> None:
        rows, columns = np.triu_indices(covariance.shape[-1])
        upper = np.triu(np.ones(covariance.shape[-2:], dtype=bool))
        for j, scales in enumerate(self.prepared.scales):
            sums = self.sums["sums"][:, j]
            units = scales[rows] * scales[columns]
            for one, inverse in zip(covariance[:, j], precision[:, j], strict=True):
                sums[PRECISION] += inverse[upper] / units
                for place, packed in ((COVARIANCE, one[upper]), (CORRELATION, to_correlation(one)[upper])):
                    sums[place] += packed
                    sums[place + 1] += packed * packed
        self.sums["imputed_sums"] += imputed.sum(axis=0), (imputed**2).sum(axis=0)
        self.sums["summed"] += len(covariance)

    def trace(self) -> tuple[np.ndarray, np.ndarray]:
        """The kept iterations' numbers, and chains x draws x 4 scalars."""
        return self.origin + self.thin * np.arange(1, self.count + 1), self.kept["scalars"][
            :, : self.count
        ].copy()

    def export(self, shared: bool) -> dict[str, np.ndarray]:
        """The contents as plain arrays, which later draws leave unchanged unless they are `shared`."""
        arrays = {name: array[:, : self.count].copy() for name, array in self.kept.items()}
        if self.few:
            arrays |= {name: array if shared else array.copy() for name, array in self.sums.items()}
            parts = zip(*sorted(self.whole, key=lambda draw: draw[:2]), strict=True)
            names = ("few_chain", "few_offset", "few_Sigma", "few_imputed")
            arrays |= {name: np.array(part) for name, part in zip(names, parts, strict=True)}
        return arrays

    def restore(self, arrays: dict[str, np.ndarray]) -> None:
        self.count = arrays["scalars"].shape[1]
        for name, array in self.kept.items():
            array[:, : self.count] = arrays[name]
        for name, array in self.sums.items():
            array[...] = arrays[name]
        if self.few:
            places = arrays["few_chain"].tolist(), arrays["few_offset"].tolist()
            self.whole = list(zip(*places, arrays["few_Sigma"], arrays["few_imputed"], strict=True))
