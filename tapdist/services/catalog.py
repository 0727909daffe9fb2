"""What differs from one service to the next."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from urllib.parse import urlsplit

from tapdist.errors import InputError
from tapdist.services import health, mlflow_server, ray_node, redis_server
from tapdist.services.network import split_address
from tapdist.services.processes import Launch, ProcessRecord, read_record


@dataclass(frozen=True)
class Service:
    name: str
    title: str
    launch: Callable[[str], Launch]  # from host:port
    answers: Callable[[str], bool]  # from the URL
    url: Callable[[str], str] = str  # from host:port, with the password if there is one
    variable: str = ""  # gives the URL of an existing service to use instead
    has_started: Callable[[str], bool] = lambda name: True

    def is_healthy(self, record: ProcessRecord) -> bool:
        running = record.process() is not None and self.has_started(self.name)
        return running and self.answers(self.url(record.address))

    def given_url(self) -> str | None:
        """The URL of an existing service, if the environment names one that is not ours."""
        url = os.environ.get(self.variable, "").strip().rstrip("/")
        record = read_record(self.name)
        if not url or (record and url == self.url(record.address)):
            return None
        if self is RAY:
            split_address(url, self.variable)
        if self is REDIS and not (url.startswith(("redis://", "rediss://")) and _parses(url)):
            raise InputError(
                f"{self.variable}: write it as redis://:PASSWORD@HOST:PORT, "
                "with any / ? or # in the password percent-encoded"
            )
        if self is MLFLOW and not _parses(url):
            raise InputError(f"{self.variable}: write it as http://HOST:PORT")
        return url


def _parses(url: str) -> bool:
    try:
        return urlsplit(url).port != 0
    except ValueError:
        return False


RAY = Service(
    "ray",
    "Ray",
    ray_node.launch_head,
    health.ray_answers,
    variable="RAY_ADDRESS",
    has_started=ray_node.has_started,
)
REDIS = Service(
    "redis",
    "Redis",
    redis_server.launch,
    health.redis_answers,
    url=redis_server.url,
    variable="TAPDIST_REDIS_URL",
)
MLFLOW = Service(
    "mlflow",
    "MLflow",
    mlflow_server.launch,
    health.mlflow_answers,
    url="http://{}".format,
    variable="MLFLOW_TRACKING_URI",
)
# This host as a node of another host's cluster. Its address is that of the head.
WORKER = Service(
    "worker",
    "the Ray worker",
    ray_node.launch_worker,
    health.ray_answers,
    has_started=ray_node.has_started,
)

SERVICES = {service.name: service for service in (RAY, REDIS, MLFLOW)}
