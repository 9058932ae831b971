"""Running out of memory is named as such, and costs no more than it must."""

from pathlib import Path

import pytest

import swag
from swag._util.errors import explaining_memory
from swag.run._recorder import Recorder
from tests import simulated

TOO_MUCH = 2**62  # bytes


def test_a_saved_fit_that_finds_no_room_is_not_called_damaged(monkeypatch):
    monkeypatch.setattr("swag.result._saved._from_tree", lambda *_: bytearray(TOO_MUCH))
    with pytest.raises(MemoryError, match="ran out of memory"):
        swag.load(Path(__file__).parents[1] / "result" / "saved" / "fbdc656_gibbs.nc")


def test_a_snapshot_that_finds_no_room_does_not_end_the_run(monkeypatch):
    export, refused = Recorder.export, []

    def without_copies(recorder, shared):
        if shared:
            return export(recorder, shared)
        refused.append(recorder)
        return bytearray(TOO_MUCH)

    monkeypatch.setattr(Recorder, "export", without_copies)
    run = swag.start(simulated.data(), sampler="gibbs", iterations=10**8)
    while not (refused or run.wait(0.02)):
        assert run.snapshot() is None
    run.stop()
    assert refused and run.result().ending == "stopped"


def test_a_library_that_finds_no_room_to_load_is_not_called_missing():
    with pytest.raises(MemoryError, match="ran out of memory"), explaining_memory():
        raise OSError("Could not find/load it") from OSError("failed to map segment from shared object")
    with pytest.raises(OSError, match="find/load"), explaining_memory():
        raise OSError("Could not find/load it") from FileNotFoundError()


def test_a_run_that_finds_no_room_says_what_to_do(monkeypatch):
    monkeypatch.setattr(Recorder, "add", lambda *_: bytearray(TOO_MUCH))
    with pytest.raises(MemoryError, match="fewer variables"):
        swag.fit(simulated.data(), **simulated.QUICK)
