"""Bring the services of one TAPDIST_HOME up and down, and say how they are."""

import logging
import time
from collections.abc import Collection
from dataclasses import dataclass

from filelock import FileLock

from tapdist.errors import InputError, TapdistError
from tapdist.services import processes
from tapdist.services.catalog import MLFLOW, RAY, REDIS, SERVICES, WORKER, Service
from tapdist.services.endpoints import Endpoints, without_secret
from tapdist.services.home import secret_file, services_folder, write_private
from tapdist.services.network import LOOPBACK, free_port, interface_address, split_address
from tapdist.services.processes import ProcessRecord, read_record

log = logging.getLogger(__name__)

START_SECONDS = 180
HUNG_SECONDS = 30  # a running service that is silent for this long is replaced
EVERYTHING = tuple(SERVICES)


@dataclass(frozen=True)
class Status:
    address: str | None  # None if it was never started
    pid: int | None  # None if it is not running, or not ours
    healthy: bool


def ensure_up(need: Collection[str] = EVERYTHING, listen: str | None = None) -> Endpoints:
    """Start those of the services in `need` that are missing, and wait until all answer.

    A service comes back at its old address if the port is still free. `listen` names the
    interface for Ray and Redis, and holds until `down`.
    """
    given = {name: url for name in need if (url := SERVICES[name].given_url())}
    for name, url in given.items():
        _require_answer(SERVICES[name], url)
    ours = [SERVICES[name] for name in need if name not in given]
    with lock():
        if listen:
            _listen_on(interface_address(listen))
        records = {service: _running(service) or _start(service) for service in ours}
        records = {service: _started(service, record) for service, record in records.items()}
    urls = given | {each.name: each.url(record.address) for each, record in records.items()}
    return Endpoints(
        ray=urls.get("ray", ""),
        redis_url=urls.get("redis", ""),
        mlflow_uri=urls.get("mlflow", ""),
        ray_secret_file=str(secret_file("ray")) if RAY in records else None,
    )


def status() -> dict[str, Status]:
    """The state of ray, redis and mlflow, and of `worker` on a host that has joined a head."""
    report = {name: _status(service) for name, service in SERVICES.items()}
    if (worker := _status(WORKER)).pid:
        report[WORKER.name] = worker
    return report


def down(names: Collection[str] = (WORKER.name, *EVERYTHING)) -> list[str]:
    """Stop the services that this home started, and return their names. All data stays."""
    with lock():
        records = {name: read_record(name) for name in names}
        stopped = [name for name, record in records.items() if record and processes.stop(record)]
        if RAY.name in names and REDIS.name in names:
            (services_folder() / "listen").unlink(missing_ok=True)
    return stopped


def lock() -> FileLock:
    """Held while services start or stop, so that two commands never start one twice."""
    return FileLock(services_folder() / "lock")


def wait_for_start(service: Service, record: ProcessRecord) -> None:
    """Return once the service is healthy, or stop it and raise with the end of its log."""
    if _becomes_healthy(service, record, START_SECONDS):
        return
    processes.stop(record)
    path = processes.log_file(service.name)
    ending = "\n".join(path.read_text(errors="replace").strip().splitlines()[-5:])
    raise TapdistError(f"{service.title} did not start. Its log, {path}, ends:\n{ending}")


def _started(service: Service, record: ProcessRecord) -> ProcessRecord:
    """Ray gives itself a fixed 30 s, which a busy host can miss, so it gets a second try."""
    try:
        wait_for_start(service, record)
    except TapdistError:
        if b"timed out during startup" not in processes.log_file(service.name).read_bytes():
            raise
        record = _start(service)
        wait_for_start(service, record)
    return record


def _becomes_healthy(service: Service, record: ProcessRecord, seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while record.process() and time.monotonic() < deadline:
        if service.is_healthy(record):
            return True
        time.sleep(0.1)
    return False


def _running(service: Service) -> ProcessRecord | None:
    """The record of the service if it works. What is left of one that does not is cleared."""
    record = read_record(service.name)
    if record is None or _becomes_healthy(service, record, HUNG_SECONDS):
        return record
    if processes.stop(record):
        log.warning("%s did not answer for %d s, and was stopped", service.title, HUNG_SECONDS)
    return None


def _start(service: Service) -> ProcessRecord:
    previous = read_record(service.name)
    port = free_port(split_address(previous.address)[1] if previous else None)
    address = f"{LOOPBACK if service is MLFLOW else _host()}:{port}"
    log.info("Starting %s at %s", service.title, without_secret(service.url(address)))
    return processes.start(service.name, address, service.launch(address))


def _host() -> str:
    chosen = services_folder() / "listen"
    if not chosen.exists():
        return LOOPBACK
    try:
        return interface_address(chosen.read_text())
    except InputError as error:
        raise InputError(f"{error}. Run `tapdist cluster down` to forget that one") from error


def _listen_on(host: str) -> None:
    for service in (RAY, REDIS):
        record = read_record(service.name)
        if record and record.process() and split_address(record.address)[0] != host:
            raise InputError(
                f"{service.title} is running at {record.address}, not on {host}: "
                "run `tapdist cluster down` first"
            )
    write_private(services_folder() / "listen", host)


def _require_answer(service: Service, url: str) -> None:
    if not service.answers(url):
        trouble = "does not answer" + (" or refuses the password" if service is REDIS else "")
        if url.startswith("https:"):
            trouble += " or its certificate is not trusted (see MLFLOW_TRACKING_SERVER_CERT_PATH)"
        raise TapdistError(
            f"{service.title} at {without_secret(url)} {trouble}. "
            f"Correct {service.variable}, or unset it to have one started here"
        )


def _status(service: Service) -> Status:
    if url := service.given_url():
        return Status(without_secret(url), None, service.answers(url))
    record = read_record(service.name)
    if record is None:
        return Status(None, None, False)
    pid = record.pid if record.process() else None
    return Status(without_secret(service.url(record.address)), pid, service.is_healthy(record))
