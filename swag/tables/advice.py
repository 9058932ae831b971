"""Where a table's values do not suit the normal model: skewness that the log removes."""

import numpy as np

from swag.data import Data, stack_columns

_MOST_VALUES = 200_000


def standardised(data: Data, *, log: bool) -> list[np.ndarray]:
    """For each group, subjects x p values less their mean, over their SD. NaN where there is none.

    Of a large data set only the first subjects are used.
    """
    most = max(20, _MOST_VALUES // (len(data.groups) * len(data.variables)))
    groups = []
    with np.errstate(all="ignore"):
        for array in data.arrays.values():
            values = stack_columns(array[:most])
            values = np.log(np.where(values > 0, values, np.nan)) if log else values
            counts = np.isfinite(values).sum(axis=0)
            centred = values - np.nansum(values, axis=0) / counts
            spread = np.sqrt(np.nansum(centred**2, axis=0) / counts)
            varies = (counts > 2) & (np.fmax.reduce(values) > np.fmin.reduce(values))
            groups.append(centred / np.where(varies, spread, np.nan))
    return groups


def skewness(data: Data, *, log: bool) -> float:
    """The skewness within groups, over all variables; 0 for a normal distribution."""
    values = np.concatenate(standardised(data, log=log)).ravel()
    values = values[np.isfinite(values)]
    return float(np.mean(values**3)) if values.size else 0.0


def count_values(data: Data) -> tuple[int, int]:
    """How many values are zero, and how many are negative."""
    arrays = data.arrays.values()
    return sum(int((array == 0).sum()) for array in arrays), sum(int((array < 0).sum()) for array in arrays)


def suggests_log(data: Data) -> bool:
    """Whether the values are positive, but for some zeros, with a long upper tail that the log removes."""
    zeros, negatives = count_values(data)
    if negatives or zeros > 0.2 * sum(array.size for array in data.arrays.values()):
        return False
    before = skewness(data, log=False)
    return before > 0.5 and abs(skewness(data, log=True)) < 0.6 * before
