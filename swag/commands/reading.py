"""The flags that say how to read a file, shared by the commands. There is one for each of `Options`."""

import argparse
import csv
import sys
from collections.abc import Callable
from typing import Any

from swag._util.errors import InputError
from swag.data import Data
from swag.tables import read
from swag.tables.options import SPECIFICATIONS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        help="a CSV, TSV, xlsx, xls, ods, Parquet, npz or npy file; - for standard input",
    )
    flags = parser.add_argument_group(
        "reading",
        'What is not given is guessed. Lists are separated by commas. "" says that there is no such column.',
    )
    for name, about in SPECIFICATIONS.items():
        flag, kind = "--" + name.replace("_", "-"), about["kind"]
        if kind == "switch":
            flags.add_argument(flag, action="store_true", default=None, help=about["help"])
            continue
        hint = "|".join(about["choices"]) or _KINDS[kind][0]
        flags.add_argument(
            flag, metavar=hint, action="append" if kind == "categories" else "store", help=about["help"]
        )


def read_data(args: argparse.Namespace) -> Data:
    arguments = {}
    for name, about in SPECIFICATIONS.items():
        if (given := getattr(args, name)) is not None:
            hint, parse = _KINDS.get(about["kind"], ("", lambda text: text))
            try:
                arguments[name] = parse(given)
            except (ValueError, IndexError, csv.Error):
                raise InputError(
                    f"--{name.replace('_', '-')} cannot be {given!r}. Write it as {hint}."
                ) from None
    return read(sys.stdin.buffer if args.file == "-" else args.file, **arguments)


def _items(text: str) -> list[str]:
    return next(csv.reader([text]), [])


def _shape(text: str) -> list[int]:
    rows, columns = text.lower().replace("×", "x").replace(",", "x").split("x")
    return [int(rows), int(columns)]


def _limits(text: str) -> float | dict[str, float]:
    if "=" not in text:
        return float(text)
    limits, label = {}, ""
    for item in _items(text):
        name, equals, number = item.rpartition("=")
        if equals:
            limits[label + name], label = float(number), ""
        else:
            label += item + ","  # a label such as 2,4-D
    if label:
        raise ValueError
    return limits


_KINDS: dict[str, tuple[str, Callable[[Any], Any]]] = {
    "column": ("COLUMN", str),
    "text": ("TEXT", str),
    "count": ("N", int),
    "labels": ("A,B", _items),
    "lines": ("N[,N]", lambda text: [int(item) for item in _items(text)]),
    "shape": ("3x2", _shape),
    "limits": ("0.5|Cd=0.1,Pb=0.5", _limits),
    "categories": (
        "COLUMN[,LEVEL,LEVEL]",
        lambda texts: {items[0]: items[1:] for items in map(_items, texts)},
    ),
}
