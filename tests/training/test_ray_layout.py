import pytest

from tapdist.training.distributed.layout import (
    Node,
    deal_actors,
    free_cpus,
    learner_cpus,
    learner_seats,
)

ADDS_GRADIENTS, ON_A_GPU, ON_CPUS = (False, True), (True, False), (False, False)


@pytest.mark.parametrize(
    ("cpus", "learner", "wanted", "expected"),
    [
        ([2], ADDS_GRADIENTS, None, [2]),
        ([1], ADDS_GRADIENTS, None, [1]),
        ([2], ADDS_GRADIENTS, 3, [3]),
        ([64], ADDS_GRADIENTS, None, [63]),
        ([2, 2], ADDS_GRADIENTS, None, [2, 2]),
        ([2, 2], ADDS_GRADIENTS, 1, [0, 1]),  # a worker that joins takes the learner's neighbour
        ([2, 1], ADDS_GRADIENTS, 2, [1, 1]),
        ([0, 4], ADDS_GRADIENTS, None, [0, 4]),  # a head that offers no CPU runs nothing
        ([1], ON_A_GPU, None, [1]),
        ([2, 2], ON_A_GPU, None, [1, 2]),
        ([2], ON_CPUS, None, [1]),
        ([16], ON_CPUS, None, [8]),
        ([4, 60], ON_CPUS, None, [0, 60]),
    ],
)
def test_actors_are_dealt_by_cpu_count(cpus, learner, wanted, expected):
    nodes = [Node(str(index), "", count) for index, count in enumerate(cpus)]
    home = learner_seats(nodes, set(), needs_gpu=False)[0].node.id
    dealt = deal_actors(nodes, home, learner_cpus(nodes, home, *learner), wanted)
    assert [dealt[node] for node in nodes] == expected


@pytest.mark.parametrize(("cpus", "actors", "threads"), [(16, None, 8), (16, 4, 12), (2, 4, 1)])
def test_a_learner_on_cpus_gets_those_that_have_no_actor(cpus, actors, threads):
    nodes = [Node("only", "", cpus)]
    dealt = deal_actors(nodes, "only", learner_cpus(nodes, "only", *ON_CPUS), actors)
    assert free_cpus(nodes, "only", dealt) == threads


@pytest.mark.parametrize(
    ("free", "needs_gpu", "expected"),
    [
        (set(), False, [("cpus", 0), ("first", 0), ("second", 0), ("head", 0)]),
        ({"second"}, False, [("second", 1), ("cpus", 0), ("first", 0), ("head", 0)]),
        ({"second"}, True, [("second", 1), ("first", 1)]),
    ],
)
def test_the_learner_prefers_a_free_gpu_and_then_a_node_with_cpus(free, needs_gpu, expected):
    nodes = [Node("head", "", 0), Node("cpus", "", 4)]
    nodes += [Node("first", "", 1, 1), Node("second", "", 1, 1)]
    seats = learner_seats(nodes, free, needs_gpu)
    assert [(seat.node.id, seat.gpus) for seat in seats] == expected
