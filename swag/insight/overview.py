"""The questions that a scientist brings to a fit, and the short answers."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from swag._util.words import significant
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
    """`descriptives` as a paper prints it, a cell of text for each variable and group, and its caption."""
    table = descriptives(fit)
    centre, spread = table.columns[5:7]
    cells = [
        (f"{significant(mean)} ({significant(sd)})" if status == ESTIMATED else status)
        + (f" · {n:,} · {detected:.0f}%" if n else "")
        for n, detected, mean, sd, status in table[["n", "% detected", centre, spread, "status"]].to_numpy()
    ]
    groups, variables = fit.data.groups, pd.Index(fit.data.variables, name="variable")
    wide = pd.DataFrame(np.reshape(cells, (len(groups), -1)).T, variables, list(groups))
    if len(groups) > max(len(variables), 4):
        wide = wide.T.rename_axis(index="group", columns=None)
    return wide, captions.TABLE_ONE.format(f"{centre} ({spread})")
