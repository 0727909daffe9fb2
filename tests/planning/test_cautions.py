"""An absurd load is never given in silence."""

import pytest

import tapdist
from tapdist import Box, Container, Instance, Rules


def warnings(caplog, number, unit="mm", **container):
    boxes = tuple(Box(id=str(n), size=(400, 400, 300), weight=20) for n in range(number))
    hold, rules = Container(floor=(1200, 800), **container), Rules(stable=True)
    tapdist.pack(Instance(boxes=boxes, containers=(hold,), rules=rules, unit=unit), beam=1)
    return caplog.messages


def test_an_order_over_the_payload_is_told_how_many_pallets_it_needs(caplog):
    [warning] = warnings(caplog, 60, max_weight=500)
    assert warning.startswith("Warning: the order weighs 1,200 and the limit is 500")
    assert "at least 3 pallets" in warning and "--count any" in warning


def test_an_order_in_pounds_is_told_its_weight_in_them(caplog, tmp_path):
    (order := tmp_path / "order.csv").write_text("Size (in),Weight (lb),Qty\n12x10x8,55,6\n")
    (instance,) = tapdist.load(order, container="us-pallet:60in", max_weight="200lb")
    tapdist.pack(instance, beam=1)
    assert "the order weighs 330 lb and the limit is 200 lb," in caplog.text


@pytest.mark.parametrize(("count", "unit"), [(60, "mm"), (90, None)])
def test_a_tower_is_told_how_to_get_a_height(caplog, count, unit):
    [warning] = warnings(caplog, count, unit)
    assert f"is {count * 50}" in warning and "euro-pallet:1800 --count any" in warning


@pytest.mark.parametrize(
    ("boxes", "container"),
    [(36, {}), (60, {"height": 3000}), (60, {"max_weight": 500, "count": "any"})],
)
def test_a_sensible_load_or_one_that_was_asked_for_gets_no_warning(caplog, boxes, container):
    assert warnings(caplog, boxes, **container) == []
