"""The user's own code on Ray's actors, through an interruption, the registry and a sweep."""

import json
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

from training import mine
from training.live import until

from tapdist.cli.main import main
from tapdist.tracking.run_folder import RunFolder
from tapdist.training import sent_code

EXAMPLES = Path(__file__).parents[2] / "examples"


def test_the_example_trains_on_two_actors_is_interrupted_resumes_and_packs(cluster, tmp_path):
    script = tmp_path / "own_code.py"
    # No machine spends this budget before the interruption.
    script.write_text((EXAMPLES / script.name).read_text().replace("20_000", "10**9"))
    with (log := tmp_path / "log").open("w") as file:
        first = subprocess.Popen([sys.executable, script], stderr=file, cwd="/")
    try:
        signs = ("Actor 1 is on", "Actor 2 is on", " episodes, ")
        until(lambda: all(sign in log.read_text() for sign in signs) or first.poll() is not None)
        first.send_signal(signal.SIGINT)
        first.wait(120)
    finally:
        first.kill()
    saved = re.search(r"Saved a checkpoint at (\d+) episodes", log.read_text())
    assert saved and int(saved[1]) > 0, log.read_text()

    resume = 'resume="last"'
    ending = f"{resume}, episodes={int(saved[1]) + 3000}"
    script.write_text(script.read_text().replace(resume, ending))
    second = subprocess.run([sys.executable, script, "resume"], capture_output=True, text=True)
    assert second.returncode == 0, second.stderr
    assert f"Resuming at {saved[1]} episodes" in second.stderr
    shipped, own = map(int, re.findall(r"(\d+)% on end", second.stdout))
    assert own >= 80 and shipped <= 50

    pack = [sys.executable, "-m", "tapdist", "pack", EXAMPLES / "pile-2d.json"]
    pack += ["--model", "models:/tap-shelf@champion"]
    assert main(list(map(str, pack[3:]))) == 2
    subprocess.run([*pack, "--trust-code"], cwd=tmp_path, check=True, capture_output=True)


def test_a_sweep_trains_with_it_and_its_champion_is_chosen_by_it(cluster, tmp_path):
    shutil.copy(mine.__file__, tmp_path / "swept.py")
    words = "conf=2d name=own network=swept:Net reward=swept:on_end data=swept:draw piles=8"
    words += " episodes=64 validation_piles=8 trials=2 space.learning_rate=1e-6,2e-2"
    command = [sys.executable, "-P", "-m", "tapdist", "sweep", *words.split()]
    outcome = json.loads(subprocess.check_output(command, cwd=tmp_path))
    assert (outcome["trials"], outcome["failed"]) == (2, 0) and outcome["reward"] >= 5000
    assert "network: swept:Net" in Path(outcome["config"]).read_text()
    assert sum(run.record.parent_run_id == outcome["run_id"] for run in RunFolder.all()) == 2


def test_code_reaches_a_worker_that_lacks_its_files(tmp_path, monkeypatch):
    (tmp_path / "shop_limits.py").write_text("def most():\n    return 42\n")
    (tmp_path / "shop.py").write_text(
        "import shop_limits\ndef score(*_): return shop_limits.most()"
    )
    monkeypatch.syspath_prepend(tmp_path)
    script = (
        "import sys; from tapdist.config import own_code; from tapdist.training import sent_code;"
        "sent_code.adopt(sys.stdin.buffer.read());"
        "print(own_code.load('reward', 'shop:score')())"
    )
    sent = sent_code.for_workers({"reward": "shop:score"})
    assert subprocess.check_output([sys.executable, "-c", script], input=sent, cwd="/") == b"42\n"
