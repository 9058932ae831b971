import errno
import shutil
import time
from dataclasses import replace

import numpy as np
import pytest

import swag
from dashboard.server.policy import Policy
from dashboard.server.registry import Registry
from swag import InputError

SHORT = swag.Settings(sampler="gibbs", chains=2, iterations=400)
LONG = replace(SHORT, iterations=20_000_000)
UNCAPPED = Policy(run_seconds=1e9)


def until(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def finished(record):
    assert record.job.wait(180) and record.error is None
    return record


def personal(folder, **changes):
    policy = Policy.from_environment({"SWAG_DATA_DIR": str(folder)}, personal=True)
    return Registry(replace(policy, **changes))


@pytest.fixture(scope="module")
def fit(small_data):
    return swag.fit(small_data, **SHORT.arguments())


def test_only_the_launcher_on_loopback_is_personal_and_only_it_writes_unasked(tmp_path):
    shared = Policy.from_environment({}, personal=False)
    assert shared.shared and shared.folder is None
    assert Policy.from_environment({}, personal=True).folder is not None
    asked = Policy.from_environment({"SWAG_DATA_DIR": str(tmp_path), "SWAG_RUN_MB": "5"}, personal=False)
    assert asked.folder == tmp_path and asked.run_memory == 5e6
    with pytest.raises(InputError, match="SWAG_WORKERS is 'many'"):
        Policy.from_environment({"SWAG_WORKERS": "many"}, personal=False)


def test_a_run_is_the_library_fit_and_is_listed_for_its_owner_alone(small_data, fit):
    registry = Registry(Policy())
    record = finished(registry.start("one", small_data, SHORT, "table"))
    np.testing.assert_array_equal(record.fit().covariance, fit.covariance)
    assert registry.find(record.key) is record and registry.find(record.key[:-1]) is None
    assert registry.runs_of("one") == [record] and registry.runs_of("other") == []


def test_running_longer_by_a_link_leaves_the_owners_run_alone(fit):
    registry = Registry(Policy())
    record = registry.adopt("one", fit, "table")
    copy = finished(registry.run_longer("other", record))
    assert copy.fit().iterations > fit.iterations and record.fit() is fit
    assert registry.runs_of("other") == [copy]
    assert finished(registry.run_longer("one", record)) is record
    assert record.fit().iterations == copy.fit().iterations


def test_caps_refuse_beforehand_with_the_estimate(small_data):
    with pytest.raises(InputError, match=r"would take about .* allows 5 min"):
        Registry(Policy()).start("one", small_data, replace(SHORT, iterations=10**9), "table")
    registry = Registry(Policy(run_memory=10))
    with pytest.raises(InputError, match=r"would need about \d+ MB"):
        registry.start("one", small_data, SHORT, "table")
    assert registry.runs_of("one") == []


def test_a_user_has_one_place_in_the_queue_and_stop_keeps_the_draws(small_data):
    registry = Registry(replace(UNCAPPED, workers=1))
    first, second = (registry.start(owner, small_data, LONG, "table") for owner in ("one", "two"))
    assert (first.state, second.state, registry.queue.position(second.job)) == ("running", "waiting", 1)
    with pytest.raises(InputError, match="already have a run"):
        registry.start("two", small_data, SHORT, "table")
    registry.stop(second)
    until(first.fit)
    assert first.fit().provisional
    registry.stop(first)
    assert finished(first).fit().ending == "stopped" and second.state == "cancelled"


def test_a_failure_in_the_thread_is_kept_on_the_run(small_data, monkeypatch):
    monkeypatch.setattr(swag, "start", lambda *_, **__: 1 / 0, raising=False)
    record = Registry(Policy()).start("one", small_data, SHORT, "table")
    assert record.job.wait(60) and record.state == "failed" and "division by zero" in record.error


def test_abandoned_runs_expire_but_one_in_an_open_tab_does_not(fit, tmp_path):
    registry = Registry(Policy(folder=tmp_path, expiry_seconds=60), lambda session: session == "open")
    watched, abandoned, recent = (registry.adopt(owner, fit, "table") for owner in "abc")
    registry.find(watched.key, "open").seen -= 61
    registry.find(abandoned.key, "closed").seen -= 61
    registry.tidy()
    assert [registry.find(run.key) for run in (watched, abandoned, recent)] == [watched, None, recent]
    assert {path.stem for path in tmp_path.glob("[!.]*")} == {watched.key, recent.key}


def test_memory_is_bounded_by_dropping_superseded_runs_first_and_open_ones_never(fit):
    registry = Registry(Policy(total_memory=3.5 * fit.nbytes), lambda session: True)
    only, earlier, later = (registry.adopt(owner, fit, "table") for owner in "abb")
    newest = registry.adopt("c", fit, "table")
    assert registry.find(earlier.key) is None and registry.nbytes == 3 * fit.nbytes
    for record in (only, later, newest):
        assert registry.find(record.key, session=record.key) is record
    with pytest.raises(InputError, match="memory is taken up"):
        registry.adopt("d", fit, "table")


def test_superseded_runs_leave_room_for_a_class_to_fit_at_once(fit):
    registry = Registry(Policy(total_memory=10.5 * fit.nbytes))
    for _ in range(9):
        registry.adopt("a", fit, "table")
    assert registry.nbytes == 7 * fit.nbytes
    latest = [registry.adopt(owner, fit, "table") for owner in "bcdefghij"]
    assert all(registry.find(record.key) for record in latest) and len(registry.runs_of("a")) == 1


def test_on_ones_own_machine_a_fit_leaves_memory_but_not_the_list(fit, tmp_path):
    registry = personal(tmp_path, total_memory=1.5 * fit.nbytes)
    first, _ = (registry.adopt("me", fit, "table") for _ in range(2))
    assert registry.nbytes == fit.nbytes and first.nbytes == 0
    np.testing.assert_array_equal(first.fit().covariance, fit.covariance)


def test_names_survive_a_restart_and_protect_a_run_and_deleting_removes_the_files(fit, tmp_path):
    (tmp_path / "notes.nc").write_text("not ours")
    registry = personal(tmp_path, runs_per_user=1)
    named = registry.adopt("me", fit, "table")
    registry.rename(named, "  ../spring   survey ")
    registry.adopt("me", fit, "older")
    registry.adopt("me", fit, "newer")

    registry.close()

    restarted = personal(tmp_path)
    assert [run.title for run in restarted.runs_of("me")] == ["newer", "../spring survey"]
    assert restarted.find(named.key).inputs()[1] == SHORT
    for run in restarted.runs_of("me"):
        restarted.delete(run)
    restarted.close()
    assert [path.name for path in tmp_path.iterdir()] == ["notes.nc"]


def test_after_a_kill_the_run_goes_on_from_its_checkpoint(small_data, tmp_path, monkeypatch):
    monkeypatch.setattr(
        "swag.run._run._COPIED_STATE_BYTES", 0
    )  # as for a run whose snapshots lack the chains
    registry = personal(tmp_path / "before", checkpoint_seconds=0.5)
    record = registry.start("me", small_data, LONG, "table")
    until(lambda: record.on_disk)
    shutil.copytree(tmp_path / "before", tmp_path / "after", ignore=shutil.ignore_patterns(".*"))
    registry.close()

    restarted = personal(tmp_path / "after")
    found = restarted.find(record.key)
    reached = found.fit().iterations
    assert found.state == "interrupted" and reached > 0
    restarted.run_longer("me", found)
    until(lambda: found.fit().iterations > reached)
    restarted.close()
    assert personal(tmp_path / "after").find(record.key).fit().iterations > reached


def test_looking_at_a_run_at_work_never_opens_its_checkpoint(small_data, tmp_path, monkeypatch):
    monkeypatch.setattr(swag.Run, "snapshot", lambda *_: None)
    registry = personal(tmp_path, checkpoint_seconds=0.5)
    record = registry.start("me", small_data, LONG, "table")
    until(lambda: record.on_disk)
    seen = record.fit()
    registry.close()
    assert seen is None


def test_a_full_disk_is_reported_and_loses_nothing(fit, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    registry = personal(tmp_path, total_memory=0)
    record = registry.adopt("me", fit, "table")
    with monkeypatch.context() as patch:
        patch.setattr("os.fsync", full)
        finished(registry.run_longer("me", record))
        registry.tidy()
    assert "space" in record.disk_error and record.fit().iterations > fit.iterations
    assert personal(tmp_path).find(record.key).fit().iterations == fit.iterations
    registry.tidy()  # tries again
    assert record.disk_error is None
    assert personal(tmp_path).find(record.key).fit().iterations == record.fit().iterations


def test_a_checkpoint_that_fails_in_any_way_is_told_of_and_the_run_goes_on(
    small_data, tmp_path, monkeypatch, caplog
):
    registry = personal(tmp_path, checkpoint_seconds=0.1)
    with monkeypatch.context() as patch:
        patch.setattr(swag.Fit, "save", lambda *_: 1 / 0)
        record = registry.start("me", small_data, LONG, "table")
        until(lambda: record.disk_error)
        assert record.live and "could not be saved" in caplog.text
    registry.close()
    assert record.disk_error is None and personal(tmp_path).find(record.key).state == "stopped"


def test_a_file_that_will_not_go_neither_stops_new_runs_nor_leaves_the_list(fit, tmp_path, monkeypatch):
    """As on Windows, while another program has it open."""

    def held(path):
        raise PermissionError(errno.EACCES, "Permission denied")

    registry = personal(tmp_path, runs_per_user=1)
    first = registry.adopt("me", fit, "table")
    monkeypatch.setattr("dashboard.server.archive.remove", held)
    registry.adopt("me", fit, "table")
    with pytest.raises(InputError, match="another program"):
        registry.delete(first)
    assert registry.find(first.key).fit() is fit
