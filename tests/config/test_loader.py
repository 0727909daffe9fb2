import subprocess
import sys

import pytest

from tapdist.config.loader import load_config, override, preset_names
from tapdist.config.recipe import Recipe
from tapdist.errors import InputError


@pytest.mark.parametrize("name", preset_names())
def test_every_preset_loads(name):
    assert type(load_config([f"conf={name}"]).recipe()) is Recipe


@pytest.mark.parametrize(
    ("word", "key", "value"),
    [
        ("episodes=1e6", "episodes", 1_000_000),
        ("episodes=2.5e3", "episodes", 2500),
        ("seed=010", "seed", 10),
        ("name=no", "name", "no"),
        ("resume=010", "resume", "010"),
        ("resume=12e345", "resume", "12e345"),
        ("learning_rate=1e-4", "learning_rate", 0.0001),
        ("stable=yes", "stable", True),
        ("actors=auto", "actors", None),
        ("init=models:/tap-3d@champion", "init", "models:/tap-3d@champion"),
        ("variety=[boxes=5, boxes=8 arm=2]", "variety", ["boxes=5", "boxes=8 arm=2"]),
        ("capacity=${boxes}", "capacity", 10),
    ],
)
def test_a_value_is_read_by_the_type_of_its_key(word, key, value, tmp_path):
    assert getattr(load_config([word]), key) == value
    file = tmp_path / "mine.yaml"
    file.write_text(word.replace("=", ": ", 1))
    assert getattr(load_config([f"conf={file}"]), key) == value


@pytest.mark.parametrize(
    ("word", "message"),
    [
        ("minuts=5", "Did you mean minutes"),
        ("cnof=3d", "Did you mean conf"),
        ("policy=lookahed", "Did you mean lookahead"),
        ("placement=MACS", "Did you mean macs"),
        ("conf=smok", "Did you mean smoke"),
        ("data=rnad", "Did you mean rand"),
        ("device=gpu", "auto, cpu, cuda, mps"),
        ("variety=[boxs=5]", "Did you mean boxes"),
        ("episodes=1.5", "whole number"),
        ("episodes=1e999999999", "under 9e18"),
        ("minutes=nan", "a number"),
        ("minutes=0", "above 0"),
        ("actors=-1", "0 or more"),
        ("stable=maybe", "true or false"),
        ("name=a/b", "letters, digits"),
        ("dims=4", "use 2 or 3"),
        ("width=${nothing}", "nothing"),
        ("3d", "key=value"),
    ],
)
def test_a_mistake_is_named_with_its_mend(word, message):
    with pytest.raises(InputError, match=message):
        load_config([word])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "key: value"),
        ("dims: [3", "not valid YAML"),
        ("dims: [3]", "one value"),
        ("widht: 3", "Did you mean width"),
        ("by_policy: {lookahed: {width: 8}}", "Did you mean lookahead"),
        ("by_policy: lookahead", "must map a policy"),
        ("conf: bad.yaml", "its own base"),
    ],
)
def test_a_mistake_in_a_file_names_the_file(text, message, tmp_path):
    (tmp_path / "bad.yaml").write_text(text)
    with pytest.raises(InputError, match=f"bad.yaml.*{message}"):
        load_config([f"conf={tmp_path / 'bad.yaml'}"])


def test_a_budget_is_replaced_whole():
    def budget(config):
        return config.minutes, config.episodes

    assert budget(load_config([])) == (10, None)
    assert budget(load_config(["episodes=500"])) == (None, 500)
    assert budget(load_config(["conf=smoke", "minutes=2"])) == (2, None)
    assert budget(load_config(["episodes=500", "minutes=2"])) == (2, 500)
    assert budget(override(load_config([]), {"episodes": 7})) == (None, 7)


def test_an_overlay_lies_between_its_file_and_the_words(tmp_path):
    file = tmp_path / "mine.yaml"
    file.write_text("conf: smoke\nwidth: 10\nby_policy: {lookahead: {width: 20}}")
    assert load_config([f"conf={file}"]).width == 10
    assert load_config([f"conf={file}", "trainer=rllib"]).width == 20
    assert load_config([f"conf={file}", "policy=lookahead", "width=30"]).width == 30
    config = load_config([f"conf={file}", "policy=lookahead"])
    assert (config.width, config.boxes, config.name) == (20, 6, "smoke")


def test_a_mistyped_key_is_refused_before_any_heavy_import():
    script = (
        "import sys; from tapdist.cli.main import main;"
        "print(main(['train', 'conf=smoke', 'minuts=1']),"
        "{'torch', 'ray', 'mlflow', 'numba', 'numpy'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "2 set()\n"
    assert done.stderr == "tapdist: minuts is not a training key. Did you mean minutes?\n"
