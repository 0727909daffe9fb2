"""Clients of the services, set to fail in seconds rather than minutes."""

from __future__ import annotations

import logging
import os
from typing import TYPE_CHECKING, Any

from tapdist.errors import TapdistError
from tapdist.services.endpoints import Endpoints

if TYPE_CHECKING:
    from mlflow import MlflowClient
    from redis import Redis

log = logging.getLogger(__name__)

REDIS_SECONDS = 5
_READ_BYTES = 1 << 18  # weights and gradients then take one read, not several


def connect_ray(endpoints: Endpoints) -> None:
    """Make this process a driver of the cluster, unless it is connected already."""
    if not endpoints.ray:  # ray.init would start a cluster of its own
        raise TapdistError("there is no Ray cluster to connect to: run `tapdist cluster up`")
    if endpoints.ray_secret_file:
        os.environ.pop("RAY_AUTH_TOKEN", None)
        os.environ.update(RAY_AUTH_MODE="token", RAY_AUTH_TOKEN_PATH=endpoints.ray_secret_file)
    import ray
    from ray._private import ray_constants, worker
    from ray._raylet import AuthenticationTokenLoader  # type: ignore[attr-defined]

    if ray.is_initialized():
        return
    # Ray reads both once, which may have been before they were set or for another cluster.
    ray_constants.ENABLE_RAY_CLUSTER = False
    AuthenticationTokenLoader.instance().reset_cache()
    worker.print_to_stdstream = _log_notice
    try:
        ray.init(endpoints.ray, logging_level=logging.ERROR, log_to_driver=False)
    except ray.exceptions.AuthenticationError as error:
        raise TapdistError(
            f"Ray at {endpoints.ray} refused the secret: set RAY_AUTH_TOKEN_PATH to a file with it"
        ) from error
    except (ConnectionError, RuntimeError) as error:
        raise TapdistError(f"cannot connect to Ray at {endpoints.ray}: {error}") from error


def _log_notice(data: dict[str, Any], ignore_prefix: bool) -> None:
    """Ray would print news such as a lost node to standard output, which is for results."""
    notice = " ".join(" ".join(data["lines"]).split())
    if "worker processes have been started" not in notice:  # as many as `actors` asked for
        log.warning("Ray: %s", notice)


def redis_client(endpoints: Endpoints) -> Redis:
    """A client that reconnects by itself, and raises RedisError while the server is down."""
    from redis import ConnectionError, Redis
    from redis.backoff import NoBackoff
    from redis.retry import Retry

    return Redis.from_url(
        endpoints.redis_url,
        socket_timeout=REDIS_SECONDS,
        socket_connect_timeout=REDIS_SECONDS,
        socket_read_size=_READ_BYTES,
        # Once, for a connection from before a restart. After a timeout it would only wait again.
        retry=Retry(NoBackoff(), 1, supported_errors=(ConnectionError,)),
    )


def mlflow_client(endpoints: Endpoints) -> MlflowClient:
    """A client for tracking and the registry. MLflow's global settings are left alone."""
    if not endpoints.mlflow_uri:  # MLflow would make a database in the current folder
        raise TapdistError("there is no MLflow server to connect to: run `tapdist cluster up`")
    from mlflow import MlflowClient

    return MlflowClient(endpoints.mlflow_uri, endpoints.mlflow_uri)
