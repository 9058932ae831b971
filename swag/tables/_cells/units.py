"""What a unit measures, and how large it is."""

import re
import unicodedata
from fractions import Fraction
from functools import lru_cache

from swag.tables._vocabulary import load

_TABLE = load("units")
_PREFIX = "|".join(sorted(_TABLE["prefixes"], key=len, reverse=True))
_AMOUNTS, _PER = ("|".join(sorted(_TABLE[part], key=len, reverse=True)) for part in ("amounts", "per"))
_QUANTITY = re.compile(rf"({_PREFIX})??({_AMOUNTS})(?:/(100)?({_PREFIX})??({_PER}))?(.*)")
_MOLAR = re.compile(r"([munpfμ])M")
_UNIT = re.compile(
    r"([kcmunpf]?(g|mol|eq|l|m|s|bq|ci)|mcg|dpm|iu|cfu|counts?|cmolc?|mmolc)(\W.*)?[/·].+|[kmunp]g|[kcmu]?m[23]?"
    r"|ml|(wt\.? ?)?%.*|pp[mbt].*|°.|units?|years?|yrs?|days?|met(re|er)s?|ntu"
    r"|([mun]g|[km]?bq|pci) [km]?[gl].*1"
)
_BRACKET = re.compile(r"\s*[(\[]([^()\[\]]+)[)\]]$")


def _spelling(unit: str) -> str:
    text = unicodedata.normalize("NFKC", unit).strip("()[] ")
    if molar := _MOLAR.fullmatch(text):
        text = f"{molar[1]}mol/l"
    return text.casefold().replace("μ", "u")


def looks_like_unit(text: str) -> bool:
    """Mg is magnesium and Pm promethium, so a bare unit must begin in lower case."""
    bare = text.isalpha() and len(text) <= 2 and not text[0].islower()
    return not bare and bool(_UNIT.fullmatch(_spelling(text)))


@lru_cache(maxsize=1024)
def measure(unit: str) -> tuple[str, Fraction]:
    """What a unit measures, and its size: units convert when the first agrees."""
    text = _spelling(unit).replace(" per ", "/").replace("^", "").replace("−", "-")
    for basis, pattern in _TABLE["bases"].items():
        text = re.sub(rf"[ (,-]*(?:{pattern})\)?$", f" {basis}", text)
    text = re.sub(r"(?<=[gqil])[.·*]?(k?g|m?l|m(?=-3))-([13])", _as_quotient, "".join(text.split()))
    share = re.fullmatch(r"((?:wt\.?)?%|g/t|pp[mbt])(dry|wet)?", text)
    if share:
        return f"g/g{share[2] or ''}", Fraction(10) ** _TABLE["fractions"][share[1]]
    if not (parts := _QUANTITY.fullmatch(text)):
        return text, Fraction(1)
    prefix, amount, hundred, under, per, rest = parts.groups()
    (kind, size), (basis, room) = _TABLE["amounts"][amount], _TABLE["per"].get(per, ("", "1"))
    power = 6 if unit.strip("([ ").startswith("MBq") else _TABLE["prefixes"].get(prefix, 0)
    power -= _TABLE["prefixes"].get(under, 0) + (2 if hundred else 0)
    return f"{kind}/{basis}{rest}", Fraction(size) / Fraction(room) * Fraction(10) ** power


def _as_quotient(power: re.Match[str]) -> str:
    return f"/{power[1]}{power[2].replace('1', '')}"


def is_concentration(text: str) -> bool:
    return looks_like_unit(text) and bool(re.match(r"(g|mol|bq|eq)/[glm]", measure(text)[0]))


def split_unit(name: str) -> tuple[str, str]:
    """ "Cd (mg/kg)" gives "Cd" and "mg/kg"."""
    bracket = _BRACKET.search(name[:300])
    return (name[: bracket.start()], bracket[1]) if bracket and looks_like_unit(bracket[1]) else (name, "")
