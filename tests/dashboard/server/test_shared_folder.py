"""Several launches on one folder, and runs that release fbdc656 left there. Those files are never edited."""

import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import swag
from dashboard.server.archive import PERSONAL
from dashboard.server.policy import Policy
from dashboard.server.registry import Registry
from swag import InputError
from tests.dashboard.server.test_registry import LONG, finished, personal, until

RELEASED = Path(__file__).with_name("saved_runs")
OWN, PUPILS = "96e2d2c2815a55fcfe2e3a25582448cd", "2fcce6c79667096f1bf08e1c9255f330"
PUPIL = "0123456789abcdef" * 2


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(RELEASED, tmp_path / "runs")


@pytest.fixture(scope="module")
def fit():
    return swag.load(RELEASED / f"{OWN}.nc")


def expiring(folder):
    return Registry(Policy(folder=folder, expiry_seconds=0))


def kept(folder):
    return {path.stem for path in folder.glob("*.nc")}


def test_the_releases_runs_open_whole_and_go_on(folder):
    for registry, owner, title, total in (
        (personal(folder), PERSONAL, "Spring survey, µg/L", 6.782815869447445),
        (Registry(Policy(folder=folder)), PUPIL, "simulated.csv", 7.084043941899056),
    ):
        (run,) = registry.runs_of(owner)
        assert (run.title, run.state, run.info.iterations) == (title, "not converged", 60)
        assert float(run.fit().covariance.sum()) == pytest.approx(total, rel=1e-9)
        registry.tidy()
        for path in RELEASED.glob(f"{run.key}.*"):
            assert (folder / path.name).read_bytes() == path.read_bytes()
        assert finished(registry.run_longer(owner, run)) is run and run.fit().iterations > 60


def test_a_class_server_neither_shows_nor_expires_personal_runs(folder):
    server = expiring(folder)
    assert server.find(OWN) is None and personal(folder).find(PUPILS) is None
    server.tidy()
    assert kept(folder) == {OWN}


def test_a_class_server_leaves_anothers_runs_until_that_has_closed(folder):
    first = Registry(Policy(folder=folder))
    expiring(folder).tidy()
    assert PUPILS in kept(folder)
    first.close()
    expiring(folder).tidy()
    assert PUPILS not in kept(folder)


def test_the_runs_of_a_killed_launch_pass_to_the_next(folder):
    code = (
        "import sys, pathlib; from dashboard.server.archive import Archive;"
        "archive = Archive(pathlib.Path(sys.argv[1]), shared=True); archive.inherit();"
        "print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(
        [sys.executable, "-c", code, folder], cwd=Path(__file__).parents[3], **pipes
    ) as other:
        other.stdout.readline()
        expiring(folder).tidy()
        other.kill()
    assert PUPILS in kept(folder)
    expiring(folder).tidy()
    assert PUPILS not in kept(folder)


def test_two_launches_make_way_only_among_their_own_runs_and_heed_each_others_names(fit, tmp_path):
    first = personal(tmp_path, runs_per_user=2)
    named, plain = (first.adopt(PERSONAL, fit, "table") for _ in range(2))
    second = personal(tmp_path, runs_per_user=1)
    dropped, latest = (second.adopt(PERSONAL, fit, "table") for _ in range(2))
    assert kept(tmp_path) == {named.key, plain.key, latest.key} and second.find(dropped.key) is None

    second.rename(second.find(named.key), "named in the other")
    newer = [first.adopt(PERSONAL, fit, "table").key for _ in range(2)]
    assert kept(tmp_path) == {named.key, latest.key, *newer} and named.title == "named in the other"
    second.tidy()
    assert {run.key for run in second.runs_of(PERSONAL)} == kept(tmp_path)


def test_a_run_under_way_in_another_launch_is_not_deleted_or_written_over(small_data, tmp_path):
    first = personal(tmp_path, checkpoint_seconds=0.1)
    record = first.start(PERSONAL, small_data, replace(LONG, burn_in=10), "table")
    until(lambda: record.on_disk)
    second = personal(tmp_path)
    seen = second.find(record.key)
    assert seen.state == "running elsewhere"
    with pytest.raises(InputError, match="another SWAG"):
        second.delete(seen)
    assert second.run_longer(PERSONAL, seen).key != record.key
    second.rename(seen, "mine")
    second.close()
    first.close()
    second.tidy()
    assert (seen.title, seen.state) == ("mine", "stopped")
    assert seen.fit().iterations == record.fit().iterations
