"""The tables of the findings for all groups at once, as the workbook and the report hand them out."""

from __future__ import annotations

from collections.abc import Callable
from itertools import combinations
from typing import TYPE_CHECKING

import pandas as pd

from swag.insight import levels
from swag.insight.agreement import intraclass_correlations, source_correlations
from swag.insight.cache import per_fit
from swag.insight.components import principal_components
from swag.insight.pairs import group_difference
from swag.insight.patterns import pattern_table
from swag.insight.ties import correlations, partial_correlations

if TYPE_CHECKING:
    from swag.result import Fit

IMPUTATIONS = 20
_MOST_IMPUTED_LINES = 500_000
_MOST_PAIRS = 5_000  # of variables, over all groups
_MOST_COMPARED = 6  # groups; beyond this, each is compared with the first alone


def imputation_count(fit: Fit) -> int:
    """How many completed tables make a file that is quick to write: up to 20, and none without gaps."""
    if not len(fit.prepared.gap_indices):
        return 0
    kept = len(fit.draws["few_imputed"]) if fit.summarised else fit.posterior["lambda"].size
    return min(IMPUTATIONS, kept, _MOST_IMPUTED_LINES // sum(values.size for values in fit.prepared.values))


@per_fit
def finding_tables(fit: Fit) -> dict[str, pd.DataFrame]:
    """By name. Those that this fit cannot have are left out, and pairs are cut to each group's strongest."""
    groups = fit.data.groups
    most = _MOST_PAIRS // len(groups)

    def by_group(table: Callable[[str], pd.DataFrame]) -> pd.DataFrame:
        return pd.concat({group: table(group) for group in groups}, names=["group"]).reset_index(level=0)

    tables = {"Table 1": levels.descriptives(fit), "Levels": levels.levels(fit)}
    if len(groups) > 1:
        pairs = list(combinations(groups, 2))[: None if len(groups) <= _MOST_COMPARED else len(groups) - 1]
        for name, compare in [("Level comparisons", levels.ratios), ("Spread ratios", levels.spreads)]:
            parts = {pair: compare(fit, *pair) for pair in pairs}
            tables[name] = pd.concat(parts, names=["first", "second"]).reset_index(level=[0, 1])
        parts = {pair: group_difference(fit, *pair).table(_MOST_PAIRS // len(pairs)) for pair in pairs}
        differences = pd.concat(parts, names=["first", "second"]).reset_index(level=[0, 1])
        if "borrowed" in differences:  # which only the pairs of groups with holes have
            differences["borrowed"] = differences["borrowed"].eq(True)
        tables["Correlation differences"] = differences
    if fit.data.covariate_names:
        tables["Covariate effects"] = levels.effects(fit)
    if len(fit.data.variables) > 1:
        tables |= {
            "Strongest pairs": by_group(lambda group: correlations(fit, group).table(most)),
            "Partial correlations": by_group(lambda group: partial_correlations(fit, group).table(most)),
            "Components": by_group(lambda group: principal_components(fit, group).shares),
            "Loadings": by_group(lambda group: principal_components(fit, group).loadings),
            "Scores": by_group(lambda group: principal_components(fit, group).scores),
            "Row and column patterns": pattern_table(fit),
        }
    if len(fit.data.columns) > 1:
        tables["Intraclass correlations"] = intraclass_correlations(fit)
        tables["Source correlations"] = source_correlations(fit)
    if fit.settings.tails == "heavy":
        tables["Subject weights"] = fit.subject_weights()
    return {name: table.reset_index(drop=True) for name, table in tables.items() if len(table)}
