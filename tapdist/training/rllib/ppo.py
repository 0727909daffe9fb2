"""RLlib's PPO, set up from the same keys as the native trainer."""

from __future__ import annotations

import logging
import math
import tempfile
from typing import Any, cast

import numpy as np
import ray
import torch
from ray.rllib.algorithms.ppo import PPO, PPOConfig
from ray.rllib.algorithms.ppo.torch.ppo_torch_learner import PPOTorchLearner
from ray.rllib.core import DEFAULT_MODULE_ID
from ray.rllib.core.rl_module import RLModuleSpec
from ray.rllib.env.env_context import EnvContext
from ray.rllib.utils.schedules.scheduler import Scheduler

from tapdist.config.schema import TrainConfig
from tapdist.data.sampler import Sampler
from tapdist.policies.build import load_weights, weights_of
from tapdist.policies.protocol import Arrays
from tapdist.problem.plan import SCORE_NAMES
from tapdist.training import sent_code
from tapdist.training.device import local_device
from tapdist.training.engine import Snapshot
from tapdist.training.learning.optimisers import (
    make_optimiser,
    moments_of,
    restore_moments,
    set_pace,
)
from tapdist.training.learning.ramp import Stage
from tapdist.training.rllib.env import PackEnv
from tapdist.training.rllib.module import LookaheadModule
from tapdist.training.rllib.moves_env import Info

EPOCHS = 4
MINIBATCHES = 4
ENVS_FOR_EACH_RUNNER = 32
MOST_RUNNERS = 8

# RLlib says at every start which of its two APIs is in use, which is no choice of our users'.
logging.getLogger("ray.rllib.algorithms.algorithm_config").addFilter(
    lambda record: "on the new API stack" not in record.getMessage()
)


class TidyPPO(PPO):
    """PPO, but for the empty folder that each run would leave in ~/ray_results."""

    _logdir: Any

    def _setup_logdir(self) -> None:
        self._scratch = tempfile.TemporaryDirectory(prefix="tapdist-rllib-")
        self._logdir = self._scratch.name

    def cleanup(self) -> None:
        super().cleanup()
        self._scratch.cleanup()


class BudgetedPPOLearner(PPOTorchLearner):
    """RLlib's own schedules count steps, and cannot follow a budget in minutes."""

    config: PPOConfig

    @property
    def _networks(self) -> torch.nn.Module:
        return cast(LookaheadModule, self.module[DEFAULT_MODULE_ID]).networks

    def configure_optimizers_for_module(self, module_id: str, config: Any = None) -> None:
        parameters = self.get_parameters(self.module[module_id])
        self._optimiser = make_optimiser(self.config.learner_config_dict["optimiser"], parameters)
        self.register_optimizer(module_id=module_id, optimizer=self._optimiser, params=parameters)

    def follow_schedule(self, left: float, now: Stage) -> None:
        """Warm the rate up, and scale it and the entropy bonus by the budget that is `left`."""
        set_pace(self._optimiser, self.config.lr * now.rate_share * max(left, 0.01), now.momentum)
        bonus = Scheduler(self.config.entropy_coeff * left, framework="torch", device=self._device)
        self.entropy_coeff_schedulers_per_module[DEFAULT_MODULE_ID] = bonus

    def model_weights(self) -> Arrays:
        return weights_of(self._networks)

    def moments(self) -> Arrays:
        """As plain arrays, where RLlib's own checkpoints would pickle them."""
        return moments_of(self._optimiser)

    def restore(self, start: Snapshot) -> None:
        load_weights(self._networks, start.model.weights)
        restore_moments(self._optimiser, start.state)


class RunnerEnv(PackEnv):
    """The environment as RLlib's runners make it."""

    def __init__(self, context: EnvContext) -> None:
        sent_code.adopt(context["code"])
        super().__init__(context["sampler"])
        self._runner = context.worker_index
        self.reset()  # loads the kernels, which the training clock should not be charged for
        self.step(np.int64(0))

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Arrays, Info]:
        # RLlib adds the runner's number and the environment's to one seed, so runners would draw
        # nearly all the same piles.
        own_seed = None if seed is None else seed + (self._runner << 32)
        return super().reset(seed=own_seed, options=options)


def _log_scores(*, episode: Any, metrics_logger: Any, **_: Any) -> None:
    info = episode.get_infos(-1)
    for name in SCORE_NAMES:
        metrics_logger.log_value(("scores", name), info[name], reduce="mean")


def _runners(config: TrainConfig) -> int:
    """By default one for each CPU: PPO samples and learns by turns, so its learner needs none."""
    if config.actors is not None:
        return config.actors
    return max(1, min(int(ray.cluster_resources().get("CPU", 1)), MOST_RUNNERS))


def build_ppo(config: TrainConfig, sampler: Sampler, seed: int) -> PPO:
    """An iteration has as many steps as a native batch. The learner is in this process."""
    device = local_device(config.device)
    steps = config.piles * config.rollouts * config.boxes
    module = RLModuleSpec(LookaheadModule, model_config={"recipe": config.recipe()})
    env_config = {"sampler": sampler, "code": sent_code.for_workers(config.own_code)}
    settings = (
        PPOConfig(TidyPPO)
        .environment(RunnerEnv, env_config=env_config, disable_env_checking=True)
        .environment(
            normalize_actions=False
        )  # a costly step that leaves discrete actions as they are
        .env_runners(
            num_env_runners=_runners(config),
            num_envs_per_env_runner=min(ENVS_FOR_EACH_RUNNER, config.piles),
            num_cpus_per_env_runner=0,  # as for native actors: no run waits for another's CPUs
        )
        .rl_module(rl_module_spec=module)
        .learners(
            learner_class=BudgetedPPOLearner,
            learner_config_dict={"optimiser": config.optimiser},
            num_gpus_per_learner=int(device == "cuda"),
        )
        .training(
            train_batch_size_per_learner=steps,
            minibatch_size=math.ceil(steps / MINIBATCHES),
            num_epochs=EPOCHS,
            lr=config.learning_rate / EPOCHS,  # since each step of an episode is used that often
            grad_clip=1.0,
            gamma=1.0,
            lambda_=config.trace,
            clip_param=config.clip,
            entropy_coeff=config.entropy,
            kl_coeff=0.0,  # measured and logged, but clipping alone limits the step
        )
        .callbacks(on_episode_end=_log_scores)
        .debugging(seed=seed, log_sys_usage=False)
    )
    return cast(PPO, settings.build_algo())
