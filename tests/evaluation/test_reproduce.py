"""`tapdist reproduce` against a real MLflow, and the pool that runs its jobs."""

import os
import signal
from functools import partial

import pytest

from tapdist.cli.main import main
from tapdist.errors import TapdistError
from tapdist.evaluation.paper.pool import Job, run_jobs
from tapdist.services.connect import mlflow_client
from tapdist.training.learning.actor import Actor


def test_a_stopped_call_goes_on_within_a_model_and_a_third_trains_nothing(
    cluster, monkeypatch, capsys
):
    command, batches, collect = (
        ["reproduce", "--table", "7", "conf=tiny", "jobs=1"],
        [],
        Actor.collect,
    )

    def collect_and_interrupt_once(actor, *size):
        batches.append(actor.version)
        if len(batches) == 6:
            signal.raise_signal(signal.SIGINT)
        return collect(actor, *size)

    monkeypatch.setattr(Actor, "collect", collect_and_interrupt_once)
    assert main(command) == 130
    assert main(command) == 0
    report = capsys.readouterr().out
    assert main(command) == 0
    assert capsys.readouterr().out == report
    assert batches == [0, 1, 2, 3, 0, 1, 2, 3]

    client = mlflow_client(cluster)
    runs = client.search_runs([client.get_experiment_by_name("tap-reproduce").experiment_id])
    names = {run.info.run_id: run.info.run_name for run in runs}
    parents = {
        run.info.run_name: names.get(run.data.tags.get("mlflow.parentRunId")) for run in runs
    }
    assert len(runs) == 6  # the parent, two models, the table and its two cells
    assert {run.info.status for run in runs} == {"FINISHED"}
    assert parents["2d data=classical"] == parents[parents["TAP-Net"]] == "reproduce"
    (cell,) = (run.data.metrics for run in runs if run.info.run_name == "TAP-Net")
    assert f"| 0.981 | {cell['reward/test']:.3f} ± {cell['reward/error']:.4f} | 64 |" in report


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--table", "11"], "use one of 1, 2"),
        (["minutes=5"], "minutes is not a key of reproduce"),
        (["conf=papr"], "Did you mean paper?"),
        (["jobs=0"], "1 or more"),
        (["episodes=none"], "give a number"),
        (["-o", "missing/paper.md"], "a folder that you can write to"),
    ],
)
def test_bad_input_is_refused_before_anything_starts(words, message, capsys, tapdist_home):
    assert main(["reproduce", *words]) == 2
    assert message in capsys.readouterr().err
    assert not list(tapdist_home.iterdir())


def test_the_longest_chain_starts_first_and_a_failure_stops_only_what_needs_it():
    started = []

    def job(name, cost, **needs):
        return Job(name, lambda **_: started.append(name), needs, cost)

    jobs = {
        "short": job("short", 1),
        "long": job("long", 5),
        "start": job("start", 2),
        "tuned": job("tuned", 4, init="start"),
        "broken": Job("broken", partial(int, "x"), cost=9),
        "stranded": job("stranded", 1, init="broken"),
    }
    with pytest.raises(TapdistError, match="broken failed: invalid literal"):
        run_jobs(jobs, 1)
    assert started == ["start", "long", "tuned", "short"]


def test_workers_are_other_processes_and_results_reach_the_jobs_that_need_them():
    results = run_jobs({"a": Job("a", os.getpid), "b": Job("b", dict, {"pid": "a"})}, 2)
    assert results["b"] == {"pid": results["a"]}
    assert results["a"] != os.getpid()


def test_a_worker_that_dies_gives_one_clear_error():
    with pytest.raises(TapdistError, match="a worker was killed"):
        run_jobs({"a": Job("a", partial(os._exit, 1))}, 2)
