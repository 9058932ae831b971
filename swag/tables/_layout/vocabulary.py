"""Words that hint at a column's role. Earlier words are stronger hints."""

import re
import unicodedata
from functools import lru_cache


def _listed(text: str) -> list[str]:
    return text.split()


PERSON = _listed("subject participant patient person individual animal child volunteer seqn sujeto proband")
SUBJECT = PERSON + _listed("""
    station well site location loc plot point borehole household estacao estacion id code codigo
    specimen sample probe amostra muestra name
""")
GROUP = _listed("""
    group groups grp gruppe groupe grupo gruppo cohort class treatment arm population species region
    regiao basin catchment lithology litho geology habitat landuse occupation category zone
""")
CHEMICAL = _listed("""
    chemical analyte constituent compound parameter substance element metal contaminant pollutant congener
    determinand
""")
ROW = ["row", *CHEMICAL, *_listed("characteristic chem variable feature measure marker band stoff")]
COLUMN = _listed("""
    column source matrix medium media tissue material mat organ compartment pathway route biospecimen
    col depth layer horizon visit wave season timepoint occasion period year month week
""")
VALUE = _listed("""
    value result concentration conc measurement amount reading wert messwert valor valeur resultado
    resultat ergebnis konzentration val level
""")
UNIT = _listed("unit units uom einheit unidad unidade unite")
LIMIT = _listed("lod mdl dl loq lloq rl mrl lor pql ql limit detectionlimit reportinglimit")
NONDETECT_FLAG = _listed(
    "nondetect nondetects nondetected undetected censored cens cen censor nd bdl blod blq bloq below"
)
DETECT_FLAG = _listed("detected detect detects detection det above")
QUALIFIER = _listed("qualifier qualifiers qual flag flags q sign prefix operator")
DATE = _listed("date datum data fecha dates sampled collected datetime timestamp")
REMARK = _listed(
    "comment comments note notes remark remarks description method analyst lab laboratory batch cas"
)
BACKGROUND = _listed("""
    age sex gender bmi year month day time hour hora latitude longitude lat lon long lng xcoo ycoo east
    north easting northing elevation altitude alt replicate rep batch dilution
""")
COUNTERS = _listed("index no nr number")
SOURCES = _listed("""
    urine blood serum plasma hair nail milk saliva wristband dust air water soil sediment liver kidney
    muscle gill bone brain skin leaf leaves root stem bark moss
""")
TOTALS = _listed("total totals subtotal grandtotal sum summe gesamt suma soma totaal mean average avg median")
SPREADS = _listed("sd stdev stddev std se sem cv rsd uncertainty unc error err")
STATISTICS = SPREADS + _listed("""
    standarddeviation standarderror variance min max minimum maximum range iqr n count geomean gm gsd
    detected detects detectionfrequency detectionrate
""")
DESCRIPTIONS = UNIT + _listed("method methods analyticalmethod testmethod cas casno casnumber casrn")


@lru_cache(maxsize=4096)
def words(name: str) -> tuple[str, ...]:
    """SampleDate, sample_date and "Sample date" all give ("sample", "date")."""
    bare = "".join(sign for sign in unicodedata.normalize("NFKD", name) if not unicodedata.combining(sign))
    return tuple(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", bare).lower()))


def rank(name: str, vocabulary: list[str]) -> int | None:
    """The place of the first word that the name holds; a long word may also lie inside a longer one."""
    parts = words(name)
    joined = "".join(parts)
    for place, word in enumerate(vocabulary):
        inside = len(word) >= 4 and (joined.startswith(word) or joined.endswith(word))
        if word in parts or joined in (word, word + "id") or (inside and len(word) + 4 >= len(joined) > 5):
            return place
    return None


def hints(name: str, vocabulary: list[str]) -> bool:
    return rank(name, vocabulary) is not None


def is_word(name: str, vocabulary: list[str]) -> bool:
    """Whether the whole name, but for a bracket at its end, is one of the words."""
    return "".join(words(re.sub(r"\s*[(\[].*[)\]]$", "", name))) in vocabulary
