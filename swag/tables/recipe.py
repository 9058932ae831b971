"""A small JSON file of the choices made about one file, to read the next delivery in the same way."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from swag._util.errors import InputError
from swag.settings import TRANSFORMS, check_choice
from swag.tables._formats.content import bytes_of
from swag.tables.options import Options

_FORMAT = 1
_MOST_BYTES = 2**22


@dataclass(frozen=True)
class Recipe:
    """`arguments` are those of `swag.read`, and `transform` that of `swag.fit`.

    Examples
    --------
    >>> Recipe.load(Recipe({"group": "lake"}, "log").dumps().encode())
    Recipe(arguments={'group': 'lake'}, transform='log')
    """

    arguments: dict[str, Any]
    transform: str | None = None

    def dumps(self) -> str:
        lines = ",\n".join(
            f"    {json.dumps(name)}: {json.dumps(value, ensure_ascii=False)}"
            for name, value in self.arguments.items()
        )
        start = f'{{\n  "swag_recipe": {_FORMAT},\n  "transform": {json.dumps(self.transform)},\n'
        return f'{start}  "read": {{\n{lines}\n  }}\n}}\n'

    @classmethod
    def load(cls, file: Any) -> Recipe:
        """From a path, a binary file or bytes."""
        content = bytes_of(file)
        try:
            stored = json.loads(content) if len(content) <= _MOST_BYTES else None
        except json.JSONDecodeError as error:
            raise InputError(
                f"The recipe is not valid JSON, on line {error.lineno}. Download it again."
            ) from None
        except (ValueError, RecursionError):
            stored = None
        if not isinstance(stored, Mapping) or not isinstance(stored.get("read"), Mapping):
            raise InputError("That file is not a recipe. Download one from the Data page.")
        if stored.get("swag_recipe", _FORMAT) != _FORMAT:
            raise InputError("The recipe was made by a newer SWAG. Upgrade, or make it again.")
        if (transform := stored.get("transform")) is not None:
            check_choice("transform", transform, TRANSFORMS)
        arguments = Options.checked(stored["read"]).arguments()
        if not all(isinstance(name, str) for name in arguments.get("lookup", ())):
            raise InputError("In a recipe, lookup must list the names of files or sheets. Correct it.")
        return cls(arguments, transform)
