import gzip
import json
import re
from fractions import Fraction as F

import pytest

import tapdist
from tapdist.errors import InputError
from tapdist.files import json_files
from tapdist.files.containers import NAMED, parse_container
from tapdist.files.documents import instance_from_json, instance_to_json, plan_from_json
from tapdist.files.load import load
from tapdist.files.write import write_instances
from tapdist.problem.instance import Container

SMALL = {"containers": [{"floor": [5]}], "boxes": [{"id": "A", "size": [3, 2]}]}
TEXT = json.dumps(SMALL)
FULL = {
    "id": "größe",
    "unit": "cm",
    "source": {"floor": [200, 150.5], "arm": 6},
    "rules": {"stable": True, "min_support": 0.7, "stands": True, "tilt": 0.15},
    "containers": [{"floor": [120, 80], "height": 180, "max_weight": 900.5, "count": "any"}],
    "boxes": [
        {"id": "A", "size": [0.1, 0.2, 0.3], "position": [0, 0, 0], "target": 0, "weight": 1.1},
        {"id": "B", "size": [4, 3, 2], "up": [0, 2], "stackable": False, "max_load": 0},
    ],
    "placed": [{"id": "P", "size": [1, 1, 1], "position": [0, 0, 0], "container": 0, "copy": 2}],
    "meta": {"anything": [1.5, None]},
}


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "load.json"
        content = json.dumps(content) if isinstance(content, dict) else content
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load(path, **options)

    return read


@pytest.mark.parametrize("name", ["one.json", "many.jsonl", "many.JSONL.gz"])
def test_every_key_survives_a_file_exactly(tmp_path, name):
    write_instances(tmp_path / name, [instance_from_json(FULL)])
    [instance] = load(tmp_path / name)
    assert instance_to_json(instance) == FULL
    assert instance.boxes[0].size == (F(1, 10), F(2, 10), F(3, 10))


@pytest.mark.parametrize(
    "content",
    [
        f"[{TEXT}, {TEXT}]",
        f"{TEXT}\r\n\r\n{TEXT}".encode("utf-16"),
        json.dumps(SMALL, indent=1) + TEXT.replace("2]", '2.0], "weight": null'),
    ],
)
def test_lists_lines_and_encodings_read_alike(read, content):
    assert read(content) == [instance_from_json(SMALL)] * 2


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (" \n", "empty"),
        ("[]", "empty"),
        (TEXT[:-9], "cut short"),
        (gzip.compress(TEXT.encode(), mtime=0)[:-12], "cut short"),
        (f"{TEXT}\n{TEXT.replace('3,', '0,')}", "line 2: box 'A'"),
        (TEXT.replace("3,", "3,,"), "line 1, column"),
        (TEXT.replace("3,", "NaN,"), "must be a number"),
        (TEXT.replace("3,", "1e999999999,"), "out of range"),
        (TEXT.replace("3,", "0.30000000000000004,"), "too many decimals"),
        (TEXT.replace('"A"', '"A", "maxload": 1'), "box 'A': unknown key 'maxload': did you mean"),
        (TEXT.replace("[5]", '[5], "heigth": 1'), "containers[0]: unknown key 'heigth'"),
        (TEXT.replace("[5]", '[5], "height": 1, "height": 9'), "'height' appears twice"),
        (SMALL | {"rules": {"min_suport": 1}}, "did you mean 'min_support'?"),
        (SMALL | {"boxes": [{"id": "A"}]}, "'size' is missing"),
        (SMALL | {"boxes": [[3, 2]]}, "boxes[0]: it is [3, 2]"),
        (SMALL | {"version": 2}, "a later tapdist"),
        ({"steps": []}, "this is a plan"),
        ("[" * 100_000, "nested too deeply"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_json_names_the_file_and_the_place(read, content, message):
    with pytest.raises(InputError, match="load.json: .*" + re.escape(message)):
        read(content)


def test_the_size_limit_holds_after_unzipping(read, monkeypatch):
    monkeypatch.setattr(json_files, "MAX_JSON_BYTES", 10**6)
    with pytest.raises(InputError, match="limit of 1 MB"):
        read(gzip.compress(TEXT.encode() + b" " * 10**6))


@pytest.mark.parametrize(
    ("step", "message"),
    [
        ({"size": [1, "2"]}, "steps[0].size"),
        ({"position": 0}, "steps[0].position"),
        ({"copy": 0.5}, "steps[0].copy"),
        ({"contianer": 1}, "did you mean 'container'?"),
    ],
)
def test_a_malformed_plan_is_bad_input(step, message):
    with pytest.raises(InputError, match=re.escape(message)):
        plan_from_json({"steps": [{"box": "A", "size": [1, 2], "position": [0, 0]} | step]})


def test_options_override_an_instance(read):
    document = FULL | {"placed": []}
    options = {"max_weight": "100lb", "min_support": "80%", "arm": "45mm", "upright": True}
    [instance] = read(document, container="1.2x1x2m", count="3", **options)
    assert instance.containers == (
        Container(floor=(120, 100), height=200, max_weight=F("45.359237"), count=3),
    )
    assert (instance.rules.min_support, instance.source.arm) == (F("0.8"), F("4.5"))
    assert {box.up_axes for box in instance.boxes} == {(2,)}
    assert read(SMALL, container="6x9")[0].containers == (Container(floor=(6,), height=9),)


def test_a_named_container_brings_its_payload_unless_a_limit_is_lower_or_given(read):
    def limit(document, **options):
        return read(document, **options)[0].containers[0].max_weight

    assert limit(FULL, container="half-pallet") == 500
    assert limit(FULL, container="euro-pallet") == F("900.5")
    assert limit(FULL, container="half-pallet", max_weight=700.0) == 700


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"container": "euro-palet"}, "a name (euro-pallet)"),
        ({"container": "0x800mm"}, "above 0"),
        ({"container": "120cmx800mm"}, "one unit"),
        ({"container": "45ft"}, "give its sizes"),
        ({"container": "5x5x5"}, "does not suit 2D"),
        ({"container": "5mm"}, "add --unit mm"),
        ({"container": ["5", 6]}, "a list of such texts"),
        ({"containers": ["20ft"]}, "give names and sizes as container="),
        ({"containers": "fleet.pdf"}, "fleet.pdf: this kind of file cannot be read"),
        ({"tilt": "10"}, "--tilt 10: give a sideways acceleration in g, from 0 to 0.5"),
        ({"tilt": "-0.1"}, "--tilt -0.1"),
        ({"tilt": "nan"}, "--tilt nan"),
        ({"tilt": 0.1, "stands": False}, "either --tilt or --no-stands"),
        ({"door": "no"}, "door='no': give True or False"),
        ({"count": "0"}, "--count 0"),
        ({"max_weight": "heavy"}, "--max-weight heavy"),
        ({"max_weight": "500", "unit": "mm,g"}, "write 500kg or 500g"),
        ({"max_weight": "500"}, "no box has a weight"),
        ({"min_support": "70"}, "0.7 or 70%"),
        ({"min_support": "nan"}, "0.7 or 70%"),
        ({"unit": "mm,cm"}, "--unit mm,cm"),
        ({"encoding": "klingon"}, "--encoding klingon"),
    ],
)
def test_a_bad_option_names_its_flag(read, options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(SMALL, **options)


def test_containers_by_name_and_size():
    assert parse_container("Euro pallet") == (Container(floor=(1200, 800)), "mm")
    assert parse_container("euro-pallet:1800") == parse_container("1200 × 800 × 1800 mm")
    assert parse_container("40ft-hc")[0].height > parse_container("40ft")[0].height
    assert all(parse_container(name)[1] in ("mm", "in") for name in NAMED)


DELIVERY = {
    "rules": {"stands": False},
    "containers": [
        {"floor": [4, 4], "door": True, "cost": 12.5, "name": "Van"},
        {"floor": [4, 4], "door": "assumed"},
    ],
    "boxes": [{"id": "A", "size": [1, 1, 1], "stop": 2}, {"id": "B", "size": [1, 1, 1], "stop": 0}],
}


def test_doors_costs_names_and_stops_survive_json_and_replanning():
    assert instance_to_json(instance_from_json(DELIVERY)) == DELIVERY
    step = {"box": "A", "size": [1, 1, 1], "position": [0, 0, 0]}
    plan = plan_from_json({"steps": [step], "unpacked": [{"box": "B", "reason": "later"}]})
    later = tapdist.after(DELIVERY, plan)
    placed = DELIVERY["boxes"][0] | {"position": [0, 0, 0], "container": 0}
    assert instance_to_json(later) == DELIVERY | {
        "boxes": DELIVERY["boxes"][1:],
        "placed": [placed],
    }
    assert instance_from_json(instance_to_json(later)) == later


@pytest.mark.parametrize(
    ("content", "found"),
    [
        ('{"bins": [{"w": 9}], "items": [{"w": 1, "q": 2}]}', "'items' (a list of 1, the first"),
        ('[{"name": "A", "length": 3, "width": 2}]', "the keys 'name', 'length', 'width'"),
        ('{"containers": [{"floor": [5]}], "boxes": [{"name": "A", "l": 3}]}', "keys 'name', 'l'"),
        ('{"containers": [{"length": 5, "width": 4}], "boxes": []}', "keys 'length', 'width'"),
    ],
)
def test_another_layout_is_told_what_was_found_and_what_is_wanted(read, content, found):
    with pytest.raises(InputError, match=r"not tapdist's layout.*something like \{") as raised:
        read(content)
    assert found in str(raised.value)
