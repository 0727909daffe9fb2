"""Which node of the cluster runs the learner, and which run the actors."""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import ray
from ray._private.state import available_resources_per_node
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from tapdist.errors import InputError

log = logging.getLogger(__name__)

CPUS_FOR_A_BUSY_LEARNER = 16  # with fewer, adding up gradients takes a small part of one


@dataclass(frozen=True)
class Node:
    id: str
    address: str
    cpus: float
    gpus: float = 0

    @property
    def affinity(self) -> NodeAffinitySchedulingStrategy:
        return NodeAffinitySchedulingStrategy(self.id, soft=False)


@dataclass(frozen=True)
class Seat:
    """A place for the learner."""

    node: Node
    gpus: int

    @property
    def rank(self) -> tuple[int, bool]:
        return self.gpus, bool(self.gpus or self.node.cpus)


def live_nodes() -> list[Node]:
    """The driver's own node comes first."""
    own = ray.get_runtime_context().get_node_id()
    nodes = [
        Node(
            node["NodeID"],
            node["NodeManagerAddress"],
            node["Resources"].get("CPU", 0),
            node["Resources"].get("GPU", 0),
        )
        for node in ray.nodes()
        if node["Alive"]
    ]
    return sorted(nodes, key=lambda node: (node.id != own, node.id))


def learner_gpus(device: str) -> int:
    """How many GPUs the learner asks Ray for."""
    if device not in ("auto", "cuda"):
        return 0
    if ray.available_resources().get("GPU", 0) >= 1:
        return 1
    present = ray.cluster_resources().get("GPU", 0) >= 1
    if device == "cuda" and not present:
        raise InputError("device=cuda: the Ray cluster has no GPU. Use device=auto")
    if present:
        log.info("Every GPU is taken: %s", "waiting" if device == "cuda" else "using a CPU")
    return int(device == "cuda")


def nodes_with_a_free_gpu() -> set[str]:
    return {
        node for node, free in available_resources_per_node().items() if free.get("GPU", 0) >= 1
    }


def learner_seats(nodes: list[Node], free_gpus: set[str], needs_gpu: bool) -> list[Seat]:
    """The best first: a free GPU, or else beside the driver, unless that node offers no CPU."""
    if needs_gpu:  # Ray then holds the learner back until one is free
        with_gpu = [Seat(node, 1) for node in nodes if node.gpus >= 1]
        return sorted(with_gpu, key=lambda seat: seat.node.id not in free_gpus)
    seats = [Seat(node, int(node.id in free_gpus)) for node in nodes]
    return sorted(seats, key=lambda seat: seat.rank, reverse=True)


def learner_cpus(nodes: list[Node], learner: str, has_gpu: bool, gets_gradients: bool) -> int:
    """How many of its node's CPUs are kept free of actors."""
    if gets_gradients:
        return int(sum(node.cpus for node in nodes) >= CPUS_FOR_A_BUSY_LEARNER)
    own = next((node.cpus for node in nodes if node.id == learner), 0)
    # On a CPU the gradient costs at least as much as the play.
    return 1 if has_gpu else max(1, min(int(own), int(sum(node.cpus for node in nodes) // 2)))


def free_cpus(nodes: list[Node], learner: str, actors: Counter[Node]) -> int:
    """Those of the learner's node that have no actor, and at least one."""
    return max(1, int(sum(node.cpus - actors[node] for node in nodes if node.id == learner)))


def deal_actors(
    nodes: Sequence[Node], learner: str, kept: int, wanted: int | None
) -> Counter[Node]:
    """Spread actors in proportion to CPUs, of which `kept` on the learner's node are taken.

    With `wanted` None there is one for each CPU that is left, and at least one.
    """
    nodes = [node for node in nodes if node.cpus] or nodes
    if wanted is None:
        free = sum(node.cpus - kept * (node.id == learner) for node in nodes)
        wanted = max(1, int(free))
    dealt: Counter[Node] = Counter()

    def crowding(node: Node) -> tuple[float, bool, int]:
        is_shared = node.id == learner
        busy = dealt[node] + kept * is_shared
        return busy / (node.cpus or 1), is_shared, busy

    for _ in range(wanted):
        dealt[min(nodes, key=crowding)] += 1
    return dealt
