"""One real sweep on Ray Tune, interrupted and resumed."""

import json
import signal
import subprocess

from services.namespaces import TAPDIST, wait_for

from tapdist.config.loader import load_config
from tapdist.policies.model import Model
from tapdist.registry.lookup import fetch
from tapdist.services.connect import mlflow_client
from tapdist.tracking.run_folder import RunFolder
from tapdist.training.sweep.folder import find_sweep
from tapdist.training.sweep.study import open_study


def test_a_sweep_outlives_a_failed_trial_and_an_interruption(cluster):
    words = "conf=smoke name=swept trials=2 episodes=3000 validation_piles=32"
    words += " space.rollouts=8,1 space.learning_rate=log:1e-3..1e-2"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    first = subprocess.Popen([*TAPDIST, "sweep", *words.split()], **pipes)

    def a_trial_is_training():
        assert first.poll() is None, first.stderr.read()
        return any(run.record.config["name"] == "swept" for run in RunFolder.all())

    wait_for(a_trial_is_training, "a trial")
    first.send_signal(signal.SIGTERM)
    said = first.communicate(timeout=180)[1]
    sweep, client = find_sweep({"resume": "last", "name": "swept"}), mlflow_client(cluster)
    assert f"tapdist sweep resume={sweep.run_id}" in said
    assert client.get_run(sweep.run_id).info.status == "KILLED"
    cut_off = sweep.runs()
    assert not any(run.is_running() for run in cut_off.values())

    open_study(sweep).enqueue_trial({"rollouts": 1})  # which training refuses
    resume = [*TAPDIST, "sweep", f"resume={sweep.run_id}", "trials=4"]
    second = subprocess.run(resume, timeout=600, **pipes)
    assert second.returncode == 0, second.stderr
    outcome, trials = json.loads(second.stdout), open_study(sweep).trials
    assert (outcome["run_id"], outcome["trials"], len(trials)) == (sweep.run_id, 4, 4)
    assert outcome["failed"] == sum(trial.params["rollouts"] == 1 for trial in trials) > 0

    parent = client.get_run(sweep.run_id)
    children = client.search_runs(
        [parent.info.experiment_id], f"tags.mlflow.parentRunId = '{sweep.run_id}'"
    )
    assert len(children) == 4 - outcome["failed"]
    assert {run.run_id for run in cut_off.values()} <= {run.info.run_id for run in children}
    assert {run.info.status for run in (parent, *children)} == {"FINISHED"}

    best, model = (
        load_config([f"conf={outcome['config']}"]),
        Model.load(fetch(outcome["model_uri"])),
    )
    assert best.recipe() == model.recipe
    assert best.learning_rate == outcome["params"]["learning_rate"]
    assert model.about["scores"]["reward"] == outcome["reward"]
    assert outcome["reward"] == max(t.value for t in trials if t.state.name == "COMPLETE")
