"""Every file of a fit, in one folder."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from swag._util.atomic import write_atomically
from swag.export.report import report_html
from swag.export.text import csv_bytes
from swag.export.workbook import workbook_bytes
from swag.insight.tables import covariance_table

if TYPE_CHECKING:
    from swag.result import Fit


def covariance_csv(fit: Fit) -> Iterator[bytes]:
    """The groups' estimates one below the other, a group at a time, which bounds the memory."""
    marked = not "".join(fit.data.groups + fit.data.variables).isascii()
    for index, group in enumerate(fit.data.groups):
        yield csv_bytes(covariance_table(fit, group), header=index == 0, mark=marked and index == 0)


def write_all(fit: Fit, folder: str | PathLike[str]) -> list[Path]:
    """Write each file atomically, the saved fit first, and return their paths."""
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    fit.save(folder / "fit.nc")
    contents: dict[str, Callable[[], Iterable[bytes]]] = {
        "covariance.csv": lambda: covariance_csv(fit),
        "summary.csv": lambda: [csv_bytes(fit.summary())],
        "report.html": lambda: [report_html(fit).encode(errors="replace")],
        "estimates.xlsx": lambda: [workbook_bytes(fit)],
    }
    if not fit.prepared.data.complete:
        contents["completed.csv"] = lambda: [csv_bytes(fit.completed())]
    for name, content in contents.items():
        with write_atomically(folder / name) as temporary, temporary.open("wb") as file:
            file.writelines(content())
    return [folder / name for name in ("fit.nc", *contents)]
