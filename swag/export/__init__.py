"""Files made from a fit: the report, the workbook and the CSV tables."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from swag.export.folder import covariance_csv, write_all
    from swag.export.report import report_html
    from swag.export.script import python_lines
    from swag.export.workbook import workbook_bytes

# Imported on first use, because every page needs `swag.export.text` and few need the rest.
_HOMES = {
    "covariance_csv": "folder",
    "python_lines": "script",
    "report_html": "report",
    "workbook_bytes": "workbook",
    "write_all": "folder",
}

__all__ = ["covariance_csv", "python_lines", "report_html", "workbook_bytes", "write_all"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'swag.export' has no attribute {name!r}")
    return getattr(import_module(f"swag.export.{_HOMES[name]}"), name)
