"""How a trained conveyor model compares with what planning does when no model is named."""

from __future__ import annotations

from typing import Any

from tapdist.data.held_out import held_out_rng
from tapdist.data.sampler import Sampler
from tapdist.planning.pack import Packer
from tapdist.planning.suite import evaluate, paired_lead
from tapdist.policies.model import Model

MOST_STREAMS = 200


def lead_over_default(model: Model, sampler: Sampler, count: int) -> dict[str, Any]:
    """As `paired_lead` gives it, for one pass over other streams than those of validation.

    Those of a log are stretches of the same held-out part, so they may share its cartons.
    """
    streams = sampler.instances(min(count, MOST_STREAMS), held_out_rng("test"))
    lidded = [one for one in streams if all(container.height for container in one.containers)]
    streams = lidded if 2 * len(lidded) > len(streams) else streams  # so that all have a fill
    own, default = (
        evaluate(streams, Packer(one, 1, None, 0), sampler.recipe.reward) for one in (model, None)
    )
    return paired_lead(own, default, sampler.independent(len(streams)))
