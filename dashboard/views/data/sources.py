"""The file on the Data page and the choices made about it. It outlives the page's widgets."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from dashboard import session
from swag import examples
from swag._util.errors import InputError
from swag.data import Data
from swag.prepare.gaps import leave_out_sparse
from swag.tables import Opened, Options, Reading, interpret, open_file
from swag.tables.options import FILE_OPTIONS, ROLES

T = TypeVar("T")

UPLOAD, RUN = "upload", "run"

_CHOSEN = ("groups", "rows", "columns")
_LABELS = ("rows", "columns", "limits")
_MATRIX = (*_LABELS, "row_names", "column_names")
# A choice made on the left voids those on the right, which were made in its terms.
_VOIDS = {
    "layout": ("row_key", "column_key", "value", "measures", "shape", "name_order", "date_bin", *_MATRIX),
    "measures": ("shape", *_MATRIX),
    "shape": _MATRIX,
    "name_order": _MATRIX,
    "row_names": _LABELS,
    "column_names": _LABELS,
    "row_key": _LABELS,
    "column_key": ("columns", "date_bin", "date_order"),
    "date_bin": ("columns",),
    "date_order": ("columns",),
    "group": ("groups",),
    "flag_key": ("flag_means",),
    "covariates": ("categories",),
    "exact_labels": ("groups", *_LABELS),
}


@dataclass
class DataSource:
    """One source of data. `content` is None for data that came with a reopened run."""

    name: str
    content: bytes | None
    transform: str = "none"
    arguments: dict[str, Any] = field(default_factory=dict)
    file_name: str | None = None
    restored: Data | None = None
    remarks: tuple[str, ...] = ()
    left_out: tuple[str, ...] = ()
    _kept: dict[str, tuple[Any, Any]] = field(default_factory=dict)

    def cached(self, name: str, key: Any, make: Callable[[], T]) -> T:
        """The last value under this name, for as long as the key stays the same."""
        if name not in self._kept or self._kept[name][0] != key:
            self._kept[name] = (key, make())
        return self._kept[name][1]

    def opened(self) -> Opened:
        given = {name: self.arguments.get(name) for name in FILE_OPTIONS}
        return self.cached(
            "opened",
            given,
            lambda: replace(open_file(self.content or b"", Options.checked(given)), name=self.file_name),
        )

    def reading(self) -> Reading:
        if self.content is None:
            return Reading(Options(), data=self.restored)
        return self.cached("reading", dict(self.arguments), self._read)

    def _read(self) -> Reading:
        try:
            reading = interpret(self.opened(), Options.checked(self.arguments))
        except InputError as error:
            return Reading(Options(), error=error)
        if reading.data is not None:
            reading.data = replace(reading.data, notes=(*self.remarks, *reading.data.notes, *self.left_out))
        return reading

    def choose(self, **changes: Any) -> None:
        """Apply the user's choices. None hands one back to the reader's guess."""
        plan, arguments = self.reading().plan, dict(self.arguments)
        for name, value in changes.items():
            if name in ("sheet", "encoding", "separator", "transpose", "header"):
                earlier = FILE_OPTIONS[: FILE_OPTIONS.index(name)]
                arguments = {kept: arguments[kept] for kept in earlier if kept in arguments}
            for voided in _VOIDS.get(name, ()):
                arguments.pop(voided, None)
            if name in (*ROLES, "measures", "covariates") and value:
                _release(arguments, {value} if isinstance(value, str) else set(value))
        if changes.keys() & {"measures", "rows", "columns"}:
            # Otherwise a short list would change the guesses, and what was left out could not come back.
            pinned = {
                "layout": plan.layout,
                "measures": plan.measures,
                "row_key": plan.row_key,
                "column_key": plan.column_key,
            }
            arguments = pinned | arguments
        arguments |= changes
        if any(arguments.get(name) != self.arguments.get(name) for name in _CHOSEN):
            self.left_out = ()
        self.arguments = {name: value for name, value in arguments.items() if value is not None}

    def leave_out(self, data: Data) -> None:
        smaller = leave_out_sparse(data)
        if self.content is None:
            self.restored = smaller
            return
        fewer = [name for name in _CHOSEN if getattr(smaller, name) != getattr(data, name)]
        self.choose(**{name: list(getattr(smaller, name)) for name in fewer})
        self.left_out = smaller.notes[len(data.notes) :]


def _release(arguments: dict[str, Any], columns: set[str]) -> None:
    """A table column has one role, so a new one takes it from the old."""
    for role in ROLES:
        if arguments.get(role) in columns:
            for name in (role, *_VOIDS.get(role, ())):
                arguments.pop(name, None)
    for role in ("measures", "covariates"):
        if columns & set(arguments.get(role) or ()):
            arguments[role] = [name for name in arguments[role] if name not in columns] or None
            for name in _VOIDS[role]:
                arguments.pop(name, None)


@dataclass
class DataSources:
    """The sources that this tab has touched, by example name, UPLOAD or RUN."""

    chosen: str = examples.DEFAULT
    known: dict[str, DataSource] = field(default_factory=dict)
    generation: int = 0
    uploads: int = 0

    @property
    def source(self) -> DataSource:
        if self.chosen not in self.known:
            example = examples.EXAMPLES[self.chosen]
            self.known[self.chosen] = DataSource(
                example.title,
                example.path.read_bytes(),
                example.transform,
                dict(example.arguments),
                example.file,
                remarks=(examples.SIMULATED,),
            )
        return self.known[self.chosen]

    def upload(self, name: str, content: bytes) -> None:
        self.known[UPLOAD], self.chosen = DataSource(name, content, file_name=name), UPLOAD
        self.uploads += 1


def data_sources() -> DataSources:
    """This tab's sources, which follow a run that was reopened since the page was last drawn."""
    here = session.remembered("data sources", DataSources)
    if here.generation != session.generation() and (data := session.current_data()) is not None:
        shown = here.source.reading().data
        if shown is None or shown.fingerprint != data.fingerprint:
            here.known[RUN], here.chosen = DataSource(session.current_data_name(), None, restored=data), RUN
        here.source.transform, here.generation = session.current_transform(), session.generation()
    return here
