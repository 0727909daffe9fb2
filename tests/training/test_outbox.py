"""Which faults the outbox waits out, and which it reports and passes over."""

import pytest
import requests

from tapdist.errors import TapdistError
from tapdist.tracking.outbox import Outbox


def send_two(folder, error):
    delivered = []

    def deliver(message):
        if message["kind"] == "model":
            raise error
        delivered.append(message["kind"])

    outbox = Outbox(folder, deliver)
    for kind in ("model", "status"):
        outbox.post({"kind": kind})
    return outbox.close(patience=0.3), delivered


@pytest.mark.parametrize(
    "error", [KeyError("width"), ModuleNotFoundError("boto3"), TapdistError("width")], ids=repr
)
def test_a_fault_of_our_own_is_named_and_holds_nothing_up(tmp_path, caplog, error):
    assert send_two(tmp_path, error) == (True, ["status"])
    assert type(error).__name__ in caplog.text
    assert "MLflow is not taking" not in caplog.text and "MLflow is back" not in caplog.text
    assert len(list(tmp_path.glob("*.refused"))) == 1


def test_a_kind_that_keeps_failing_is_kept_and_holds_up_no_other(tmp_path, caplog):
    assert send_two(tmp_path, requests.ConnectionError("refused")) == (False, ["status"])
    assert "Sending the model gave: refused" in caplog.text and "is back" not in caplog.text
    assert len(list(tmp_path.glob("*.json"))) == 1


def test_an_outage_keeps_every_message_and_the_order_of_each_kind(tmp_path):
    def refuse(message):
        raise requests.ConnectionError("refused")

    outbox, delivered = Outbox(tmp_path, refuse), []
    for number, kind in enumerate(("status", "metrics", "status")):
        outbox.post({"kind": kind, "number": number})
    assert not outbox.close(patience=0.1)
    assert Outbox(tmp_path, delivered.append).close(patience=5)
    assert [message["number"] for message in delivered] == [0, 1, 2]
