"""Weights and replies through a real Redis, and what is said when it refuses them."""

import threading
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest
from redis import ResponseError

from tapdist.config.loader import load_config
from tapdist.errors import TapdistError
from tapdist.services.connect import redis_client
from tapdist.services.network import free_port
from tapdist.training.distributed import reply_queue
from tapdist.training.distributed.connection import KeptConnection
from tapdist.training.distributed.reply_queue import Message, ReplyQueue, encode
from tapdist.training.distributed.weight_store import NoWeightsError, WeightStore
from tapdist.training.learning.batch import Broadcast, Reply
from tapdist.training.run import train


def publish(store, value, version):
    store.publish(Broadcast(np.full(150_000, value, np.float32), version, 0.5, 4, True), "learner")


def test_a_reader_never_sees_half_a_version(cluster):
    writer, reader = (WeightStore(redis_client(cluster), "halves") for _ in range(2))
    publish(writer, 0, 0)
    thread = threading.Thread(target=lambda: [publish(writer, v, v) for v in range(1, 101)])
    thread.start()
    version = 0
    while version < 100:
        if newer := reader.fetch():
            assert newer[0].version >= version
            version = newer[0].version
            assert (newer[0].vector == version).all()
    thread.join()
    assert reader.fetch() is None


def test_runs_do_not_see_each_other(cluster):
    first, second = (WeightStore(redis_client(cluster), run) for run in ("first", "second"))
    publish(first, 1, 1)
    with pytest.raises(NoWeightsError):
        second.fetch()
    second.clear()
    assert first.fetch()[0].version == 1


def test_a_version_number_that_comes_twice_is_read_twice(cluster):
    store = WeightStore(redis_client(cluster), "restarted")
    for value in (1, 2):
        publish(store, value, 7)
        assert store.fetch()[0].vector[0] == value


def test_weights_that_are_not_finite_are_never_published(cluster):
    store = WeightStore(redis_client(cluster), "diverged")
    publish(store, 1, 1)
    with pytest.raises(TapdistError, match="finite"):
        publish(store, np.nan, 2)
    assert store.fetch()[0].version == 1


def test_the_learner_takes_every_reply_once_and_in_order(cluster):
    writer, reader = (ReplyQueue(redis_client(cluster), "queued") for _ in range(2))
    messages = [Message(Reply(n, 1, {}, 0, {}, {}), 1, "learner", 0, 0, 0) for n in range(500)]
    thread = threading.Thread(target=lambda: [writer.push(encode(message)) for message in messages])
    thread.start()
    taken = []
    while len(taken) < len(messages):
        taken += reader.take(1)
    thread.join()
    assert [message.reply.version for message in taken] == list(range(500))
    assert reader.take(0) == []


def message_of(size):
    return encode(Message(Reply(0, 1, {}, 0, {}, {"x": np.zeros(size, "u1")}), 1, "", 0, 0, 0))


def test_the_queue_holds_no_more_than_its_bytes_however_many_push_at_once(cluster):
    queues = [ReplyQueue(redis_client(cluster), "bounded", 350_000) for _ in range(12)]
    threads = [threading.Thread(target=one.push, args=[message_of(100_000)]) for one in queues]
    for action in ("start", "join"):
        for thread in threads:
            getattr(thread, action)()
    assert len(queues[0]) == 3 and queues[0].push(message_of(100_000)) == 0
    assert len(queues[0].take(0)) == 3
    assert [queues[0].push(message_of(size)) for size in (500_000, 10)] == [1, 0]  # it goes alone


def test_the_booking_of_an_actor_that_died_is_given_up(cluster, monkeypatch):
    queue = ReplyQueue(redis_client(cluster), "leaked", 1000)
    redis_client(cluster).set(queue._booked, 1000)
    assert queue.take(0) == [] and queue.push(message_of(10)) == 0
    monkeypatch.setattr(reply_queue, "_BOOKING_SECONDS", 0)
    assert queue.take(0) == [] and queue.push(message_of(10)) == 1


def test_a_refused_command_leaves_no_answer_behind(cluster):
    connection = KeptConnection(redis_client(cluster))
    with pytest.raises(ResponseError):
        connection.run(("ECHO",), ("ECHO", "unread"))
    assert connection.run(("ECHO", "next")) == [b"next"]


def test_a_connection_that_redis_closed_is_opened_again(cluster):
    connection = KeptConnection(redis_client(cluster))
    [closed] = connection.run(("CLIENT", "ID"))
    assert redis_client(cluster).client_kill_filter(_id=closed) == 1
    assert connection.run(("CLIENT", "ID"))[0] > closed


@contextmanager
def refusing(cluster, how):
    """The endpoints of a Redis that answers a ping."""
    client = redis_client(cluster)
    try:
        if how == "maxmemory":
            client.config_set("maxmemory", 1)
        if how == "replica":
            client.replicaof("127.0.0.1", free_port(None))
        if how == "permissions":
            client.execute_command("ACL SETUSER reader on >word ~* +@all -@write")
            url = f"redis://reader:word@{cluster.redis_url.rpartition('@')[2]}"
            cluster = replace(cluster, redis_url=url)
        yield cluster
    finally:
        client.config_set("maxmemory", 0)
        client.replicaof("NO", "ONE")
        client.acl_deluser("reader")


@pytest.mark.parametrize("how", ["maxmemory", "replica", "permissions"])
def test_a_redis_that_refuses_writes_stops_a_run_before_it_starts(cluster, how):
    with refusing(cluster, how) as endpoints, pytest.raises(TapdistError) as caught:
        train(load_config(["conf=smoke"]), endpoints=endpoints)
    said = str(caught.value)
    assert how in said.partition("refuses a command")[2] and len(said) < 400 and "word" not in said
