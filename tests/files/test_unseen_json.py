"""Conveyors, sights and grips in JSON and in Python objects."""

from dataclasses import replace

import pytest

from tapdist import Arrival, InputError, Source
from tapdist.files.documents import instance_from_json, instance_to_json
from tapdist.problem.validation import validate

LOOSE = {"containers": [{"floor": [5]}], "boxes": [{"id": "a", "size": [1, 2]}]}
IN_MID_AIR = [{"id": "a", "size": [1, 2], "position": [0, 7]}]
PLACED = [{"id": "p", "size": [1, 1], "position": [0, 0], "container": 0}]


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"arrival": {}},
        {"arrival": {"preview": 4}},
        {"arrival": {"reach": 2, "preview": 2}},
        {"arrival": {"reach": 3}, "boxes": [], "placed": PLACED},
        {"source": {"sight": "top"}, "boxes": [], "placed": PLACED},
        {"source": {"grip": "face", "sight": "top"}, "boxes": IN_MID_AIR},
    ],
)
def test_a_document_comes_back_as_it_was(keys):
    assert instance_to_json(instance_from_json(LOOSE | keys)) == LOOSE | keys


def test_defaults_are_read_and_not_written():
    keys = {"arrival": {"reach": 1, "preview": None}, "source": {"grip": "centre", "sight": "all"}}
    instance = instance_from_json(LOOSE | keys)
    assert (instance.arrival, instance.source) == (Arrival(reach=1), Source())
    assert instance_to_json(instance) == LOOSE | {"arrival": {}}
    assert instance_from_json(LOOSE | {"arrival": None}).arrival is None


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"arrival": {"reach": 0}}, "arrival.reach is 0: it must be a whole number, 1 or more"),
        ({"arrival": {"reach": 1.5}}, "arrival.reach is 1.5: it must be a whole number"),
        ({"arrival": {"reach": True}}, "arrival.reach is True"),
        ({"arrival": {"reach": "2"}}, "with no quotes"),
        ({"arrival": {"preview": 10**30}}, "arrival.preview is .* at most"),
        ({"arrival": {"reach": 3, "preview": 2}}, "preview is 2: it must be at least .*reach, 3"),
        ({"arrival": {"raech": 2}}, "arrival: unknown key 'raech': did you mean 'reach'"),
        ({"arrival": 2}, "arrival: .* an object"),
        ({"reach": 2}, "unknown key 'reach': it belongs in 'arrival'"),
        ({"sight": "top"}, "unknown key 'sight': it belongs in 'source'"),
        ({"arrival": {}, "boxes": IN_MID_AIR}, "box 'a': it has a position.* remove"),
        ({"arrival": {}, "source": {"sight": "top"}}, "arrival .* source.sight .* keep one"),
        ({"source": {"grip": "center"}}, 'source.grip is .* "centre" or "face"'),
        ({"source": {"sight": ["top"]}}, 'source.sight is .* "all" or "top"'),
    ],
)
def test_a_fault_is_named_with_its_mend(keys, message):
    with pytest.raises(InputError, match=message):
        instance_from_json(LOOSE | keys)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"arrival": {"reach": 1}}, "arrival is .* of type Arrival"),
        ({"arrival": Arrival(reach=2.0)}, "arrival.reach is 2.0"),
        ({"arrival": Arrival(reach=None)}, "arrival.reach is missing"),
        ({"source": Source(sight=None)}, "source.sight is missing"),
    ],
)
def test_objects_built_in_python_are_checked_too(fields, message):
    with pytest.raises(InputError, match=message):
        validate(replace(instance_from_json(LOOSE), **fields))
