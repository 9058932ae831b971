"""The files on the Data page and the choices made about them. They outlive the page's widgets."""

from __future__ import annotations

import io
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from dashboard import session
from dashboard.views.data import choices
from swag import examples
from swag._util.errors import InputError
from swag._util.words import listing
from swag.data import Data
from swag.prepare.gaps import leave_out_sparse
from swag.tables import Opened, Options, Reading, Recipe, advice, interpret, limits, open_file
from swag.tables.options import FILE_OPTIONS

T = TypeVar("T")

UPLOAD, RUN = "upload", "run"

_CHOSEN = ("groups", "rows", "columns")
_MOST_UNDONE = 50


@dataclass
class DataSource:
    """One source of data. It has no `files` if it came with a reopened run.

    `chosen_transform` is None until the user chooses. `history` holds the earlier `arguments`.
    """

    name: str
    files: dict[str, bytes]
    chosen_transform: str | None = None
    arguments: dict[str, Any] = field(default_factory=dict)
    restored: Data | None = None
    remarks: tuple[str, ...] = ()
    left_out: tuple[str, ...] = ()
    history: tuple[dict[str, Any], ...] = ()
    _kept: dict[str, tuple[Any, Any]] = field(default_factory=dict, init=False)

    def cached(self, name: str, key: Any, make: Callable[[], T]) -> T:
        """The last value under this name, for as long as the key stays the same."""
        if name not in self._kept or self._kept[name][0] != key:
            self._kept[name] = (key, make())
        return self._kept[name][1]

    @property
    def log_advised(self) -> bool:
        data = self.reading().data
        return data is not None and self.cached("log", data.fingerprint, lambda: advice.suggests_log(data))

    @property
    def transform(self) -> str:
        return self.chosen_transform or ("log" if self.log_advised else "none")

    def opened(self) -> Opened:
        given = {name: self.arguments.get(name) for name in FILE_OPTIONS}
        return self.cached("opened", (given, list(self.files)), lambda: self._open(given))

    def _open(self, given: dict[str, Any]) -> Opened:
        files = {name: _named(name, content) for name, content in self.files.items()}
        lookups = [
            files.pop(name) if name in files and len(files) > 1 else name for name in given["lookup"] or ()
        ]
        return open_file(list(files.values()), Options.checked(given | {"lookup": lookups}), paths=False)

    def reading(self) -> Reading:
        if not self.files:
            return Reading(Options(), data=self.restored)
        return self.cached("reading", (self.arguments, list(self.files), self.left_out), self._read)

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
        self.replace_choices(choices.revised(self.arguments, self.reading().plan, changes))

    def replace_choices(self, arguments: dict[str, Any]) -> None:
        if any(arguments.get(name) != self.arguments.get(name) for name in _CHOSEN):
            self.left_out = ()
        if arguments != self.arguments:
            self.history, self.arguments = (*self.history[-_MOST_UNDONE:], self.arguments), arguments

    def undo(self) -> None:
        if self.history:
            self.history, self.arguments, self.left_out = self.history[:-1], self.history[-1], ()

    def leave_out(self, data: Data) -> None:
        smaller = leave_out_sparse(data)
        if not self.files:
            self.restored = smaller
            return
        fewer = [name for name in _CHOSEN if getattr(smaller, name) != getattr(data, name)]
        self.choose(**{name: list(getattr(smaller, name)) for name in fewer})
        self.left_out = smaller.notes[len(data.notes) :]

    def add_lookups(self, files: dict[str, bytes]) -> None:
        _check_size(self.files | files)
        self.files = self.files | files
        self._kept.clear()  # a file may have been replaced under its own name
        self.choose(lookup=list(dict.fromkeys([*self.arguments.get("lookup", ()), *files])))

    def recipe(self, data: Data) -> Recipe:
        """Every role, but of the file's own settings only those chosen: the next may have another title."""
        settled = {name: value for name, value in data.source.items() if name not in ("file", *FILE_OPTIONS)}
        chosen = {name: self.arguments[name] for name in FILE_OPTIONS if name in self.arguments}
        return Recipe(settled | chosen, self.transform)


def _named(name: str, content: bytes) -> io.BytesIO:
    file = io.BytesIO(content)
    file.name = name
    return file


def _check_size(files: dict[str, bytes]) -> None:
    if sum(map(len, files.values())) > limits.TABLE_BYTES:
        raise InputError(
            f"Together the files pass the limit of {limits.TABLE_BYTES // 2**20} MB. Give fewer."
        )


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
                {example.file: example.path.read_bytes()},
                example.transform,
                dict(example.arguments),
                remarks=(examples.SIMULATED,),
            )
        return self.known[self.chosen]

    def upload(self, files: dict[str, bytes]) -> None:
        """Tables replace the user's earlier ones. A recipe is applied to them, or else to what is shown."""
        self.uploads += 1
        tables = {name: content for name, content in files.items() if not name.lower().endswith(".json")}
        _check_size(tables)
        if tables:
            self.known[UPLOAD], self.chosen = DataSource(listing(list(tables), 2), tables), UPLOAD
        for name in files.keys() - tables.keys():
            recipe = Recipe.load(files[name])
            self.source.replace_choices(recipe.arguments)
            self.source.chosen_transform = recipe.transform


def data_sources() -> DataSources:
    """This tab's sources, which follow a run that was reopened since the page was last drawn."""
    here = session.remembered("data sources", DataSources)
    if here.generation != session.generation() and (data := session.current_data()) is not None:
        shown = here.source.reading().data
        if shown is None or shown.fingerprint != data.fingerprint:
            here.known[RUN], here.chosen = DataSource(session.current_data_name(), {}, restored=data), RUN
        if here.source.transform != session.current_transform():
            here.source.chosen_transform = session.current_transform()
        here.generation = session.generation()
    return here
