"""An InputError that knows which arguments would put it right."""

import json
import shlex
from collections.abc import Mapping
from typing import Any

from swag._util.errors import InputError


class Refusal(InputError):
    """`reason` is in plain words; `remedies` maps the text of a button to `swag.read` arguments."""

    def __init__(self, reason: str, remedies: Mapping[str, dict[str, Any]] | None = None) -> None:
        self.reason = reason
        self.remedies = dict(remedies or {})
        ways = [
            f"{label}: {as_keywords(arguments)} ({as_flags(arguments)})."
            for label, arguments in self.remedies.items()
        ]
        super().__init__(" ".join([reason, *ways]))


def as_keywords(arguments: Mapping[str, Any]) -> str:
    def written(value: Any) -> str:
        return repr(value) if isinstance(value, bool) else json.dumps(value, ensure_ascii=False)

    return ", ".join(f"{name}={written(value)}" for name, value in arguments.items())


def as_flags(arguments: Mapping[str, Any]) -> str:
    """The command line's spelling of `swag.read` arguments."""
    words = []
    for name, value in arguments.items():
        flag = "--" + name.replace("_", "-")
        if value is True:
            words.append(flag)
        elif name == "categories":
            words += [f"{flag} {shlex.quote(_commas([column, *levels]))}" for column, levels in value.items()]
        else:
            text = _flag_value(name, value)
            words.append(f"{flag}{'=' if text.startswith('-') else ' '}{shlex.quote(text)}")
    return " ".join(words)


def _flag_value(name: str, value: Any) -> str:
    if name == "shape":
        return "x".join(map(str, value))
    if isinstance(value, Mapping):
        return _commas([f"{key}={item}" for key, item in value.items()])
    if isinstance(value, list | tuple):
        return _commas([str(item) for item in value])
    return "tab" if value == "\t" else str(value)


def _commas(items: list[str]) -> str:
    return ",".join('"' + item.replace('"', '""') + '"' if {",", '"'} & set(item) else item for item in items)


def quoted(text: str) -> str:
    """A cell's text for a message: on one line, and not too long."""
    text = " ".join(text.split())
    return f'"{text[:60]}…"' if len(text) > 60 else f'"{text}"'


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
