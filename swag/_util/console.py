"""Printing to a console, pipe or log file whose encoding lacks some of our letters."""

import codecs
import io
import sys
import unicodedata

_SIGNS = {"≥": ">=", "≤": "<=", "≈": "~", "−": "-", "–": "-", "—": "-", "×": "x", "⊗": "x", "±": "+/-"}
_SIGNS |= {"→": "->", "·": "-", "“": '"', "”": '"', "‘": "'", "’": "'", "μ": "u", "µ": "u", "λ": "lambda"}


def tolerate_any_encoding() -> None:
    """From now on a letter that cannot be printed is spelt out, as "nu" for ν."""
    codecs.register_error("swag-spell", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="swag-spell")


def _spell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def _in_ascii(letter: str) -> str:
    if letter in _SIGNS:
        return _SIGNS[letter]
    match unicodedata.name(letter, "").split():
        case ["GREEK", size, "LETTER", name]:
            return name.capitalize() if size == "CAPITAL" else name.lower()
    return letter.encode("ascii", "backslashreplace").decode()
