"""The questions that a scientist brings to a fit, and the short answers."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from swag.insight import captions
from swag.insight.agreement import agreement_sentence
from swag.insight.cache import per_fit
from swag.insight.levels import ESTIMATED, descriptives, levels_sentence
from swag.insight.ties import common_tie_sentence

if TYPE_CHECKING:
    from swag.result import Fit

LEVELS, TIES, AGREEMENT = "Levels", "What goes with what", "Do the sources agree?"
DIFFERENCES, SHARED, TRUST = "Where groups differ", "What is shared", "Can I trust it?"


def questions(fit: Fit) -> list[str]:
    """Those that data of this shape can answer, in the order of the page and of the report."""
    asked = {
        LEVELS: True,
        TIES: len(fit.data.variables) > 1,
        AGREEMENT: len(fit.data.columns) > 1,
        DIFFERENCES: len(fit.data.groups) > 1,
        SHARED: True,
        TRUST: True,
    }
    return [question for question, applies in asked.items() if applies]


@per_fit
def key_findings(fit: Fit) -> dict[str, str]:
    """A short answer to each of the first questions. `regime` answers those about the groups.

    Parameters
    ----------
    fit : Fit

    Returns
    -------
    dict
        From a question to a few sentences.

    Examples
    --------
    >>> list(key_findings(fit))
    ['Levels', 'What goes with what', 'Do the sources agree?']
    """
    answers = {LEVELS: levels_sentence, TIES: common_tie_sentence, AGREEMENT: agreement_sentence}
    return {question: answers[question](fit) for question in questions(fit) if question in answers}


@per_fit
def table_one(fit: Fit) -> tuple[pd.DataFrame, str]:
    """`descriptives` as a paper prints it, in cells of text, and its caption.

    Groups stand side by side, unless they outnumber the variables, which then do.
    """
    table, groups, variables = descriptives(fit), fit.data.groups, fit.data.variables
    centre, spread = table.columns[5:7]
    short = "GM (GSD)" if fit.settings.transform == "log" else "mean (SD)"
    cells = np.reshape(
        [
            [
                f"{n:,}",
                _percent(detected) if n else "",
                f"{_three_digits(mean)} ({_three_digits(sd)})" if status == ESTIMATED else status,
            ]
            for n, detected, mean, sd, status in table[
                ["n", "% detected", centre, spread, "status"]
            ].to_numpy()
        ],
        (len(groups), len(variables), 3),
    )
    parts, caption = ["n", "detected", short], captions.TABLE_ONE.format(f"{centre} and {spread}")
    if len(groups) == 1:
        return pd.DataFrame(cells[0], pd.Index(variables, name="variable"), parts), caption
    if len(groups) > max(len(variables), 4):
        lines, above = pd.Index(groups, name="group"), variables
    else:
        lines, above, cells = pd.Index(variables, name="variable"), groups, cells.swapaxes(0, 1)
    columns = pd.MultiIndex.from_product([above, parts])
    return pd.DataFrame(cells.reshape(len(lines), -1), lines, columns), caption


def _percent(value: float) -> str:
    """Never rounded to all or none."""
    return ">99%" if 99 < value < 100 else "<1%" if 0 < value < 1 else f"{value:.0f}%"


def _three_digits(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 99.95 else f"{value:#.3g}"
