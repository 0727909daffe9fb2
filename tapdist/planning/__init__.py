"""From a policy to a plan: rollout, search and `pack`."""
