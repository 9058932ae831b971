"""A file that holds several named tables: a workbook's sheets, or R's objects."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from swag._util.words import listing
from swag.tables.refusal import Refusal, quoted

Content = TypeVar("Content")


@dataclass(frozen=True)
class Book(Generic[Content]):
    """`at_hand` are the visible tables that cost little to load. `load` adds to the given notes."""

    names: list[str]
    chosen: list[str]
    at_hand: list[str]
    load: Callable[[str, list[str]], Content]


def no_such_sheet(name: str, names: list[str]) -> Refusal:
    return Refusal(f"There is no sheet {quoted(name)}. Choose from {listing(names, 30)}.")
