import pytest

from tapdist.training.distributed.layout import Node, deal_actors, learner_node


@pytest.mark.parametrize(
    ("cpus", "wanted", "expected"),
    [
        ([2], None, [1]),
        ([1], None, [1]),
        ([2], 3, [3]),
        ([64], None, [8]),  # more would only make batches later than max_lag
        ([2, 2], None, [1, 2]),
        ([2, 2], 1, [0, 1]),  # a worker that joins takes the actor off the learner's node
        ([2, 1], 2, [1, 1]),
        ([0, 4], None, [0, 3]),  # a head that offers no CPU runs nothing
    ],
)
def test_actors_are_dealt_by_cpu_count(cpus, wanted, expected):
    nodes = [Node(str(index), "", count) for index, count in enumerate(cpus)]
    dealt = deal_actors(nodes, learner_node(nodes).id, wanted, most=8)
    assert [dealt[node] for node in nodes] == expected
