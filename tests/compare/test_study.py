from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy.special import digamma

from swag.commands.main import main
from swag.compare import paper, study, study_table
from swag.compare.rivals import Residuals, estimate
from swag.insight.kronecker import stein_loss

SMALL = ["study", "--groups", "4", "--variables", "6", "--data-sets", "2", "--iterations", "400"]


def trials(data_sets):
    return study.plan(data_sets=data_sets, sizes=[(4, 6)], iterations=400)


class Counting(ThreadPoolExecutor):
    submitted = 0

    def submit(self, *arguments):
        self.submitted += 1
        return super().submit(*arguments)


def test_the_full_plan_is_the_papers():
    planned = study.plan()
    assert len(set(planned)) == 1200
    assert {(trial.regime, "SWAG", trial.groups, trial.variables) for trial in planned} < set(paper.LOSSES)


def test_the_plain_estimators_agree_with_the_paper_and_with_theory():
    lines = []
    for trial in study.plan(sizes=[(4, 6), (4, 12)]):
        truth, arrays = study.simulate_trial(trial)
        for name in ("Sample", "Pooled", "Kronecker", "Pooled Kronecker"):
            loss = stein_loss(truth, estimate(name, Residuals.centred(arrays))).mean()
            lines.append(vars(trial) | {"estimator": name, "loss": loss})
    table = study_table.summarise(pd.DataFrame(lines))
    assert len(table) == 32
    assert table["z"].abs().max() < 3.6  # the 1% point for the largest of 32
    for cell in table[table["estimator"] == "Sample"].itertuples():
        p = cell.variables
        exact = -np.sum(digamma((p - np.arange(p)) / 2) + np.log(2 / p))
        assert abs(cell.loss - exact) < 3.6 * cell.error


def test_swag_is_below_the_papers_loss_in_the_smallest_cells(tmp_path):
    with ThreadPoolExecutor(2) as executor:
        table = study_table.summarise(study.run_study(trials(6), executor, tmp_path / "journal"))
    ours = table[table["estimator"] == "SWAG"]
    assert (ours["loss"] < ours["paper"] + 2 * ours["error"]).all()
    assert (ours["loss"] / ours["paper"]).mean() < 1


def test_a_study_resumes_from_a_journal_that_was_cut_off(tmp_path):
    journal, counts = tmp_path / "journal", []
    with Counting(2) as executor:
        whole = study.run_study(trials(2), executor, journal)
    journal.write_bytes(b"\n".join(journal.read_bytes().splitlines()[:7])[:-30])
    with Counting(1) as executor:
        resumed = study.run_study(trials(2), executor, journal, counts.append)
    assert (executor.submitted, counts) == (3, [5, 6, 7, 8])
    pd.testing.assert_frame_equal(resumed, whole)
    assert len(study.read_journal(journal)) == 8
    with Counting(2) as executor:
        study.run_study(study.plan(data_sets=1, sizes=[(4, 6)], iterations=400, seed=1), executor, journal)
    assert executor.submitted == 4


def test_an_interruption_keeps_the_finished_trials(tmp_path):
    def interrupt(finished):
        if finished == 2:
            raise KeyboardInterrupt

    with ThreadPoolExecutor(1) as executor, pytest.raises(KeyboardInterrupt):
        study.run_study(trials(5), executor, tmp_path / "journal", interrupt)
    assert len(study.read_journal(tmp_path / "journal")) == 2


def test_the_command_gives_the_same_table_on_threads_and_on_dask(tmp_path, capsys, monkeypatch):
    distributed = pytest.importorskip("distributed")
    # Dask opens its HTTP port even when told to have no dashboard.
    monkeypatch.setattr("distributed.node.ServerNode.start_http_server", lambda *_, **__: None)
    assert main([*SMALL, "--out", str(tmp_path / "threads")]) == 0
    printed = capsys.readouterr()
    assert "8/8" in printed.err
    assert "(1.36)" in printed.out
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address=None,
        local_directory=tmp_path,
    ) as cluster:
        assert main([*SMALL, "--out", str(tmp_path / "dask"), "--scheduler", cluster.scheduler_address]) == 0
        assert cluster.scheduler_address.startswith("tcp://127.0.0.1:")
        assert not cluster.scheduler.services
        assert cluster.workers[0].state.executed_count == 8
    pd.testing.assert_frame_equal(
        *(pd.read_csv(tmp_path / name / "losses.csv") for name in ("threads", "dask"))
    )


def test_a_bad_count_gets_one_message(tmp_path, capsys):
    assert main(["study", "--data-sets", "0", "--out", str(tmp_path)]) == 2
    assert capsys.readouterr().err == "swag: --data-sets is 0. Give 1 or more.\n"
