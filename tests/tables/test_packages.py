"""Files from R, SAS, Stata and the USGS, and compressed ones."""

import gzip
import math
import struct
import zipfile

import pandas as pd
import pytest
import rdata

import swag
from swag import InputError
from swag.tables import limits
from tests.tables.writing import as_text, entry, lines_of, read, study

STUDY = study()
HEADER, *BODY = lines_of(STUDY, "by_sample")
FRAME = pd.DataFrame(BODY, columns=HEADER).astype(dict.fromkeys(HEADER[:3], "string[python]"))


def as_sas(frame):
    """Version 5 of the transport format, with eight bytes for each cell."""

    def record(kind, numbers="0" * 30):
        return f"HEADER RECORD*******{kind:8}HEADER RECORD!!!!!!!{numbers}  ".encode()

    def padded(content):
        return content + b" " * (-len(content) % 80)

    def cell(value):
        if isinstance(value, str):
            return f"{value:8}".encode()
        power = math.floor(math.log(value, 16)) + 1 if value else -64
        return bytes([power + 64]) + round(value / 16.0**power * 2**56).to_bytes(7)

    stamp = "01JAN24:00:00:00"
    names = b"".join(
        struct.pack(
            ">4h8s40s",
            1 if frame[name].dtype.kind == "f" else 2,
            0,
            8,
            place + 1,
            f"{name:8}".encode(),
            b" " * 40,
        ).ljust(140, b"\0")
        for place, name in enumerate(frame)
    )
    parts = [
        *(record("LIBRARY"), f"{'SAS     SAS     SASLIB  9.4':64}{stamp}{stamp:80}".encode()),
        *(record("MEMBER", "000000000000000001600000000140"), record("DSCRPTR")),
        f"{'SAS     STUDY   SASDATA 9.4':64}{stamp}{stamp:80}".encode(),
        *(record("NAMESTR", f"{frame.shape[1]:010}".ljust(30, "0")), padded(names), record("OBS")),
        padded(b"".join(cell(value) for line in frame.itertuples(index=False) for value in line)),
    ]
    return b"".join(parts)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("packages")
    rdata.write_rds(folder / "a.rds", FRAME.astype({"group": "category"}))
    people = FRAME[["subject", "group"]].drop_duplicates().reset_index(drop=True)
    rdata.write_rda(
        folder / "a.RData", {"people": people, "results": FRAME.drop(columns="group")}, compression="xz"
    )
    FRAME.astype(dict.fromkeys(HEADER[:3], object) | {"Cd": "float32"}).to_stata(
        folder / "a.dta", write_index=False
    )
    (folder / "a.xpt").write_bytes(as_sas(FRAME))
    (folder / "a.rdb").write_text(
        "# From a portal\n#\n" + as_text([HEADER, ["8s"] * 3 + ["12n"] * 2, *BODY], "\t")
    )
    (folder / "a.csv.gz").write_bytes(gzip.compress(as_text([HEADER, *BODY]).encode()))
    with zipfile.ZipFile(folder / "a.zip", "w") as archive:
        archive.writestr("result.csv", as_text([HEADER, *BODY]))
    return folder


KINDS = ["rds", "RData", "dta", "xpt", "rdb", "csv.gz", "zip"]


@pytest.mark.parametrize("kind", KINDS)
def test_each_format_reads_like_the_plain_table(files, kind):
    assert swag.read(files / f"a.{kind}", group="group").fingerprint == STUDY.fingerprint


@pytest.mark.parametrize("kind", KINDS)
def test_the_limits_hold_for_each(files, kind, monkeypatch):
    monkeypatch.setattr(limits, "TABLE_LINES", 8)
    with pytest.raises(InputError, match="limits are 8 lines"):
        swag.read(files / f"a.{kind}")


@pytest.mark.parametrize("kind", ["rds", "RData", "dta", "csv.gz", "zip"])
def test_a_file_that_is_cut_off_is_refused(files, kind):
    content = (files / f"a.{kind}").read_bytes()
    with pytest.raises(InputError, match="damaged"):
        read(content[: len(content) * 3 // 4])


def test_a_small_file_that_unpacks_to_too_much(monkeypatch):
    monkeypatch.setattr(limits, "TABLE_BYTES", 2**20)
    with pytest.raises(InputError, match="unpacks to more than the limit of 1 MB"):
        read(gzip.compress(bytes(2**21)))


def test_a_zero_from_sas_is_zero():
    assert entry(read(as_sas(FRAME.assign(Cd=0.0))), "S00", "Cd", "liver") == 0


def test_an_r_file_without_a_table_says_so(tmp_path):
    rdata.write_rds(tmp_path / "a.rds", "system('true')")
    with pytest.raises(InputError, match="no data frame"):
        swag.read(tmp_path / "a.rds")
