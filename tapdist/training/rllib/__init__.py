"""The problem as a Gymnasium environment, which importing this registers, and RLlib's PPO on it."""

import gymnasium

ENV_ID = "tapdist/Pack-v0"

gymnasium.register(ENV_ID, entry_point=f"{__name__}.env:from_keys")
