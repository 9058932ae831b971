"""How high each variable is in each group, how the groups compare, and what the covariates do.

Every table is in the data's original units. Under the log it holds geometric means and factors, and
otherwise means and differences. `lower` and `upper` end a 90% interval.
"""

from __future__ import annotations

from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from swag._util.words import counted, group_name, listing, significant
from swag.data import stack_columns
from swag.insight.cache import per_fit
from swag.insight.coefficients import Mixture, coefficients, draw_count, variance_draws
from swag.insight.discoveries import FALSE_DISCOVERIES, discoveries, two_groups
from swag.insight.spread import log_sd, spread_test
from swag.prepare import undo_transform
from swag.prepare.gaps import constant_mask
from swag.result._imputations import completions, gap_draws

if TYPE_CHECKING:
    from swag.result import Fit

ESTIMATED, BELOW, UNMEASURED, CONSTANT = "estimated", "below the limit", "not measured", "no variation"
COPY = "a copy of another"
_ENDS, _QUANTILES = ["estimate", "lower", "upper"], (0.5, 0.05, 0.95)


def levels(fit: Fit) -> pd.DataFrame:
    """Each group's geometric mean of each variable under the log, and otherwise its mean.

    With covariates it is the level of a subject whose covariates are the average over all groups.

    Parameters
    ----------
    fit : Fit

    Returns
    -------
    pandas.DataFrame
        `group`, `row`, `column`, `estimate`, `lower`, `upper` and `status`. A variable that a group never
        detected has no numbers, and the status "below the limit" or "not measured".

    Examples
    --------
    >>> levels(fit).shape
    (12, 7)
    """
    return _levels(fit).copy()


def ratios(fit: Fit, first: str, second: str) -> pd.DataFrame:
    """The levels of one group over those of another under the log, and otherwise less them.

    Parameters
    ----------
    fit : Fit
    first, second : str
        Two groups.

    Returns
    -------
    pandas.DataFrame
        `row`, `column`, `estimate`, `lower`, `upper`, `stands out` and `status`. Of the variables that
        stand out, at most 5% are expected to do so by chance.

    Examples
    --------
    >>> list(ratios(fit, "A", "B"))
    ['row', 'column', 'estimate', 'lower', 'upper', 'stands out', 'status']
    """
    return _ratios(fit, *two_groups(fit, first, second)).copy()


def effects(fit: Fit) -> pd.DataFrame:
    """What one more unit of each covariate does in each group: a factor under the log, otherwise a change.

    Parameters
    ----------
    fit : Fit

    Returns
    -------
    pandas.DataFrame
        `covariate`, `group`, `row`, `column`, `estimate`, `lower`, `upper`, `stands out` and `status`; no
        lines if the fit has no covariates. One that does not vary on its own in a group has no numbers there.

    Examples
    --------
    >>> effects(fit).empty
    True
    """
    return _effects(fit).drop(columns="p_value")


def spreads(fit: Fit, first: str, second: str) -> pd.DataFrame:
    """The standard deviations of one group over those of another; under the log, those of the logs.

    They are the subjects' own, without shrinkage, and their intervals allow for heavy tails.

    Parameters
    ----------
    fit : Fit
    first, second : str
        Two groups.

    Returns
    -------
    pandas.DataFrame
        With the columns of `ratios`.

    Examples
    --------
    >>> bool((spreads(fit, "A", "B")["lower"] > 0).all())
    True
    """
    return _spreads(fit, *two_groups(fit, first, second)).copy()


def descriptives(fit: Fit) -> pd.DataFrame:
    """A paper's "Table 1": each group's own values, not adjusted for covariates, with gaps from the model.

    Parameters
    ----------
    fit : Fit

    Returns
    -------
    pandas.DataFrame
        `group`, `row`, `column`, `n` (the subjects who were measured), `% detected`, `geometric mean` and
        `geometric SD` (`mean` and `SD` without the log), and `status`.

    Examples
    --------
    >>> list(descriptives(fit))[3:]
    ['n', '% detected', 'mean', 'SD', 'status']
    """
    data, gaps, tables = fit.prepared.data, gap_draws(fit, draw_count(fit)), []
    names = ("geometric mean", "geometric SD") if _logged(fit) else ("mean", "SD")
    for index, group in enumerate(data.groups):
        # Counted as given, before any non-detect was replaced or any subject dropped.
        detected, censored = (
            np.isfinite(stack_columns(part[group])).sum(axis=0) for part in (fit.data.arrays, fit.data.limits)
        )
        n, values = detected + censored, completions(fit, index, gaps)
        moments = np.median([values.mean(axis=1), values.std(axis=1, ddof=1)], axis=1)
        moments[:, fit.prepared.holes[index]] = np.nan
        columns = {"n": n, "% detected": 100 * detected / np.where(n > 0, n, np.nan)}
        columns |= dict(zip(names, undo_transform(moments, fit.settings.transform), strict=True))
        tables.append(_table(fit, columns | {"status": _status(fit, index)}, group=group))
    return pd.concat(tables, ignore_index=True)


def differing_levels(fit: Fit, rate: float = FALSE_DISCOVERIES) -> np.ndarray:
    """pairs of groups x p: which levels differ, allowing for every variable and every pair of groups."""
    return discoveries(_level_p_values(fit), rate)


def levels_sentence(fit: Fit) -> str:
    """Whether any level differs between any groups, and the largest difference that is clear."""
    if len(groups := fit.data.groups) == 1:
        return _range_sentence(fit) + _hole_note(fit)
    marks, pairs = differing_levels(fit), list(combinations(range(len(groups)), 2))
    if not (compared := np.isfinite(_level_p_values(fit))).any():
        return f"No variable has a level in two groups, so none can be compared.{_hole_note(fit)}"
    if not marks.any():
        return (
            f"No level clearly differs between the groups{_adjusted(fit)}, once we allow for making "
            f"{counted(int(compared.sum()), 'comparison')}.{_hole_note(fit)}"
        )
    sizes = np.where(marks, [_assured_size(fit, _difference(fit, *pair)) for pair in pairs], -np.inf)
    pair, variable = np.unravel_index(sizes.argmax(), sizes.shape)
    return (
        f"Levels clearly differ between the groups in {marks.any(axis=0).sum():,} of "
        f"{counted(int(compared.any(axis=0).sum()), 'variable')}{_adjusted(fit)}. "
        f"Most clearly, {_comparison(fit, *pairs[pair], int(variable))}.{_hole_note(fit)}"
    )


def ratios_sentence(fit: Fit, first: str, second: str) -> str:
    """How many levels differ between two groups, and the largest difference that is clear."""
    one, other = two_groups(fit, first, second)
    difference, between = _difference(fit, one, other), _between(first, second)
    marks, compared = discoveries(difference.p_values), int(np.isfinite(difference.p_values).sum())
    if not compared:
        return f"No level can be compared {between}."
    if not marks.any():
        return (
            f"No level clearly differs {between}{_adjusted(fit)}, once we allow for looking at "
            f"{counted(compared, 'variable')}."
        )
    variable = int(np.where(marks, _assured_size(fit, difference), -np.inf).argmax())
    return (
        f"Levels clearly differ {between} in {marks.sum():,} of {counted(compared, 'variable')}"
        f"{_adjusted(fit)}. Most clearly, {_comparison(fit, one, other, variable)}."
    )


def spreads_sentence(fit: Fit, first: str, second: str) -> str:
    """How many spreads differ between two groups, and the clearest."""
    table, between = spreads(fit, first, second), _between(first, second)
    marked, compared = table[table["stands out"]], counted(int(table["estimate"].count()), "variable")
    if not table["estimate"].count():
        return f"No spread can be compared {between}."
    if marked.empty:
        return f"No spread clearly differs {between}, once we allow for looking at {compared}."
    variable = int(np.maximum(marked["lower"], 1 / marked["upper"]).idxmax())
    ends = table.loc[variable, _ENDS].to_numpy(dtype=float)
    if ends[0] < 1:
        ends, first, second = 1 / ends[[0, 2, 1]], second, first
    return (
        f"Spreads clearly differ {between} in {len(marked):,} of {compared}. Most clearly, the SD of "
        f"{'log ' if _logged(fit) else ''}{fit.data.variables[variable]} is {significant(ends[0])} times as "
        f"large in {group_name(first)} as in {group_name(second)} {_interval(ends)}."
    )


def effects_sentence(fit: Fit) -> str:
    """How many of the covariates' effects are clear, and the clearest."""
    table, names = _effects(fit), fit.data.covariate_names
    if not names:
        return "The fit has no covariates."
    marked, compared = table[table["stands out"]], counted(int(table["estimate"].count()), "slope")
    if marked.empty:
        return f"No level clearly changes with {listing(names)}, once we allow for looking at {compared}."
    line = int(marked["p_value"].idxmin())
    top, variables = table.loc[line], fit.data.variables
    ends = top[_ENDS].to_numpy(dtype=float)
    # A unit may be tiny, as a day of age is, so a factor near 1 is given as a percentage.
    if _logged(fit) and 0.5 < ends[0] < 2:
        change = "a change of {}% (90% interval {}% to {}%)".format(*map(significant, 100 * (ends - 1)))
    else:
        change = f"a {'factor' if _logged(fit) else 'change'} of {significant(ends[0])} {_interval(ends)}"
    where = f" in {group_name(top['group'])}" if len(fit.data.groups) > 1 else ""
    return (
        f"{len(marked):,} of {compared} {'stands' if len(marked) == 1 else 'stand'} out. "
        f"Most clearly{where}, one more unit of {top['covariate']} goes with {change} "
        f"in {variables[line % len(variables)]}."
    )


@per_fit
def _levels(fit: Fit) -> pd.DataFrame:
    tables = [
        _table(fit, _ends(fit, coefficients(fit)[index][0]) | {"status": _status(fit, index)}, group=group)
        for index, group in enumerate(fit.data.groups)
    ]
    return pd.concat(tables, ignore_index=True)


@per_fit
def _ratios(fit: Fit, one: int, other: int) -> pd.DataFrame:
    difference = _difference(fit, one, other)
    marks = {"stands out": discoveries(difference.p_values), "status": _pair_status(fit, one, other)}
    return _table(fit, _ends(fit, difference) | marks)


@per_fit
def _spreads(fit: Fit, one: int, other: int) -> pd.DataFrame:
    ratio, (p_values, wider) = log_sd(fit, one) - log_sd(fit, other), spread_test(fit, one, other)
    reach = stdtrit(ratio.degrees, 0.95) * np.sqrt(ratio.own_variance)
    ends = ratio.means + np.outer([0, -1, 1], reach)
    # A mark is read far out in the tail, where the interval's own test would be too eager.
    clear = np.where(wider, ends[1] > 0, ends[2] < 0)
    status = _pair_status(fit, one, other)
    status[np.isnan(ends[0]) & (status == ESTIMATED)] = CONSTANT
    marks = {"stands out": discoveries(p_values) & clear, "status": status}
    return _table(fit, dict(zip(_ENDS, np.exp(ends), strict=True)) | marks)


@per_fit
def _effects(fit: Fit) -> pd.DataFrame:
    tables = []
    for number, covariate in enumerate(fit.data.covariate_names, 1):
        for index, group in enumerate(fit.data.groups):
            slope, status = coefficients(fit)[index][number], _status(fit, index)
            status[np.isnan(slope.means[0]) & (status == ESTIMATED)] = "does not vary on its own"
            columns = _ends(fit, slope) | {"stands out": False, "status": status, "p_value": slope.p_values}
            tables.append(_table(fit, columns, covariate=covariate, group=group))
    if not tables:
        columns = dict.fromkeys(_ENDS, np.nan)
        columns |= {"stands out": False, "status": "", "p_value": np.nan}
        return _table(fit, columns, covariate="", group="").iloc[:0]
    table = pd.concat(tables, ignore_index=True)
    return table.assign(**{"stands out": discoveries(table["p_value"].to_numpy())})


@per_fit
def _level_p_values(fit: Fit) -> np.ndarray:
    pairs = combinations(range(len(fit.data.groups)), 2)
    return np.reshape([_difference(fit, *pair).p_values for pair in pairs], (-1, len(fit.data.variables)))


def _difference(fit: Fit, one: int, other: int) -> Mixture:
    return coefficients(fit)[one][0] - coefficients(fit)[other][0]


def _ends(fit: Fit, quantity: Mixture) -> dict[str, Any]:
    ends = undo_transform(quantity.quantiles(_QUANTILES), fit.settings.transform)
    return dict(zip(_ENDS, ends, strict=True))


def _table(fit: Fit, columns: dict[str, Any], **keys: str) -> pd.DataFrame:
    """A line for each variable, columns stacked."""
    p1, p2 = fit.data.shape
    labels = {
        "row": list(fit.data.rows) * p2,
        "column": [name for name in fit.data.columns for _ in range(p1)],
    }
    return pd.DataFrame(keys | labels | columns)


def _status(fit: Fit, index: int) -> np.ndarray:
    data, group = fit.prepared.data, fit.data.groups[index]
    detected, censored = (
        np.isfinite(stack_columns(part[group])).any(axis=0) for part in (data.arrays, data.limits)
    )
    varying = ~stack_columns(constant_mask(data))[index] & detected
    cases = [~fit.prepared.holes[index], varying, censored, detected]
    return np.select(cases, [ESTIMATED, COPY, BELOW, CONSTANT], UNMEASURED).astype(object)


def _pair_status(fit: Fit, one: int, other: int) -> np.ndarray:
    first, second = _status(fit, one), _status(fit, other)
    return np.where((first == ESTIMATED) | (second == UNMEASURED), second, first)


def _logged(fit: Fit) -> bool:
    return fit.settings.transform == "log"


def _assured_size(fit: Fit, difference: Mixture) -> np.ndarray:
    """The least that a difference may be; in SDs, unless the log has removed the units."""
    size = np.abs(difference.means.mean(axis=0)) - 2 * np.sqrt(difference.own_variance)
    return size if _logged(fit) else size / np.sqrt(variance_draws(fit, 50).mean(axis=(0, 1)))


def _comparison(fit: Fit, one: int, other: int, variable: int) -> str:
    if _difference(fit, one, other).means[:, variable].mean() < 0:
        one, other = other, one
    ends = _ratios(fit, one, other).loc[variable, _ENDS].to_numpy(dtype=float)
    higher, lower = (group_name(fit.data.groups[index]) for index in (one, other))
    form = "{} times as high in {} as in {}" if _logged(fit) else "{} higher in {} than in {}"
    claim = form.format(significant(ends[0]), higher, lower)
    return f"{fit.data.variables[variable]} is {claim} {_interval(ends)}"


def _range_sentence(fit: Fit) -> str:
    estimates, variables = _levels(fit)["estimate"], fit.data.variables
    kind = "geometric mean" if _logged(fit) else "mean"
    low, high = (
        f"{significant(estimates[k])} for {variables[k]}" for k in (estimates.idxmin(), estimates.idxmax())
    )
    return f"The {kind} is {low}." if estimates.count() == 1 else f"The {kind}s run from {low} to {high}."


def _interval(ends: np.ndarray) -> str:
    return f"(90% interval {significant(ends[1])} to {significant(ends[2])})"


def _between(first: str, second: str) -> str:
    return f"between {group_name(str(first))} and {group_name(str(second))}"


def _adjusted(fit: Fit) -> str:
    """Names the covariates that vary within every group, since only those can be held equal."""
    data = fit.prepared.data
    varies = np.all([np.ptp(covariates, axis=0) > 0 for covariates in data.covariates.values()], axis=0)
    names = [name for name, held in zip(data.covariate_names, varies, strict=True) if held]
    return f", adjusted for {listing(names, 3)}" if names else ""


def _hole_note(fit: Fit) -> str:
    groups, variables = fit.data.groups, fit.data.variables
    names = [
        variables[k] + (f" in {groups[j]}" if len(groups) > 1 else "")
        for j, k in np.argwhere(fit.prepared.holes)
    ]
    return (
        f" There are too few detected values, or too few that vary, to give a level for {listing(names, 3)}."
        if names
        else ""
    )
