"""What stands on every page: the login, and word of a full disk or a full memory."""

import errno
import os
from pathlib import Path

import pytest
import streamlit as st
from streamlit import config
from streamlit.testing.v1 import AppTest

import swag
from dashboard.server import internals, process
from dashboard.server.policy import Policy
from dashboard.server.registry import Registry
from swag.run import compiler

APP = Path(process.__file__).parents[1] / "app.py"
SAVED = next(Path(__file__).with_name("server").glob("saved_runs/*.nc"))


@pytest.fixture
def registry(monkeypatch, tmp_path):
    registry = Registry(Policy(folder=tmp_path))
    monkeypatch.setattr(process, "_registry", lambda: registry)
    monkeypatch.setattr(process, "warm_up", lambda: None)
    monkeypatch.setattr(compiler, "ready", lambda: True)
    return registry


def open_runs_page():
    return AppTest.from_file(APP, default_timeout=120).switch_page("views/runs/runs.py").run()


def press(app, label):
    return next(button for button in app.button if button.label == label).click().run()


def test_with_a_login_runs_follow_the_person_who_can_log_out(registry, monkeypatch):
    def visit(**user):
        monkeypatch.setattr(st, "user", {"is_logged_in": True, "iss": "university"} | user)
        return open_runs_page()

    first, elsewhere, other = (
        visit(sub="1", name="A"),
        visit(sub="1", name="renamed"),
        visit(sub="2", name="A"),
    )
    owners = [app.session_state["tab"].owner for app in (first, elsewhere, other)]
    assert owners[0] == owners[1] != owners[2]
    left = []
    monkeypatch.setattr(st, "logout", lambda: left.append("out"))
    press(other, "Log out")
    assert left == ["out"]
    assert [button.label for button in visit(is_logged_in=False).button] == ["Log in"]


def test_a_run_that_is_not_on_disk_is_told_of_though_it_is_not_open(registry, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    app = open_runs_page()
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        record = registry.adopt(app.session_state["tab"].owner, swag.load(SAVED), "table")
    assert "No space left" in app.run().warning[0].value
    assert not press(app, "Save again").warning and record.on_disk


def test_a_page_that_runs_out_of_memory_says_so(registry, monkeypatch):
    monkeypatch.setattr("dashboard.shell.pacing.enter", lambda _: bytearray(2**62))
    app = open_runs_page()
    assert not app.exception and "ran out of memory" in app.error[0].value


def test_the_server_takes_an_upload_as_large_as_any_fit_it_makes(registry):
    (uploader,) = open_runs_page().get("file_uploader")
    limits = uploader.proto.max_upload_size_mb, config.get_option("server.maxUploadSize")
    assert min(limits) * 1e6 > registry.policy.run_memory


def test_the_pages_outlive_streamlits_internals(registry, monkeypatch, caplog):
    internals._report.cache_clear()
    open_runs_page()
    internals.is_connected("nobody")
    internals.forbid_address_lookups()
    assert "release of Streamlit" not in caplog.text

    for name in ("runtime.scriptrunner.get_script_run_ctx", "net_util.get_external_ip"):
        monkeypatch.delattr(f"streamlit.{name}")
    internals.forbid_address_lookups()
    internals.forget_upload("file")
    assert internals.session_id() is None and caplog.text.count("release of Streamlit") == 3
    assert not open_runs_page().exception
