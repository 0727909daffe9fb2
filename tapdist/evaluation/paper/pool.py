"""Run jobs that wait for each other side by side, the longest first."""

from __future__ import annotations

import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Hashable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ProcessPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from tapdist.errors import TapdistError
from tapdist.services.environment import ONE_THREAD

log = logging.getLogger(__name__)
Submit = Callable[[Callable[[], Any]], Future[Any]]


@dataclass(frozen=True)
class Job:
    """`call` gets the result of each job in `needs` as that keyword."""

    name: str
    call: Callable[..., Any]
    needs: Mapping[str, Hashable] = field(default_factory=dict)
    cost: float = 0.0  # only compared with other costs; a job with none finishes without a word


def run_jobs(jobs: Mapping[Hashable, Job], processes: int) -> dict[Hashable, Any]:
    """Every job's result. After a failure, the jobs that do not need that one still run."""
    waiting = sorted(jobs, key=lambda key: -_chain_cost(key, jobs))
    running: dict[Future[Any], Hashable] = {}
    results: dict[Hashable, Any] = {}
    failures = []
    with _workers(processes) as submit:
        while True:
            ready = [key for key in waiting if all(n in results for n in jobs[key].needs.values())]
            for key in ready[: processes - len(running)]:
                waiting.remove(key)
                inputs = {name: results[need] for name, need in jobs[key].needs.items()}
                running[submit(partial(jobs[key].call, **inputs))] = key
            if not running:
                break
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                key = running.pop(future)
                if (error := future.exception()) is None:
                    results[key] = future.result()
                    _announce(key, jobs, results)
                else:
                    failures.append(_note_failure(jobs[key], error))
    if failures:
        raise TapdistError(f"{'; '.join(failures)}. The same command goes on from here")
    return results


def _chain_cost(key: Hashable, jobs: Mapping[Hashable, Job]) -> float:
    """With the longest line of jobs that wait for it."""
    after = [other for other, job in jobs.items() if key in job.needs.values()]
    return jobs[key].cost + max((_chain_cost(other, jobs) for other in after), default=0)


def _announce(key: Hashable, jobs: Mapping[Hashable, Job], results: Mapping[Hashable, Any]) -> None:
    if jobs[key].cost:
        done = [other in results for other, job in jobs.items() if job.cost]
        log.info("%d of %d: %s", sum(done), len(done), jobs[key].name)


def _note_failure(job: Job, error: BaseException) -> str:
    if isinstance(error, BrokenExecutor):
        raise error
    log.warning("%s failed", job.name, exc_info=None if isinstance(error, TapdistError) else error)
    return f"{job.name} failed: {error}"


@contextmanager
def _workers(processes: int) -> Iterator[Submit]:
    if processes == 1:
        yield _run_here
        return
    os.environ.update(ONE_THREAD)
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(processes, multiprocessing.get_context("spawn"), _prepare) as pool:
        try:
            yield lambda call: pool.submit(_run_or_leave, call)
        except BrokenExecutor:
            raise TapdistError(
                "a worker was killed, perhaps for lack of memory: run it again with fewer jobs="
            ) from None
        except BaseException:
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()  # a training answers SIGTERM with a checkpoint
            raise


def _run_here(call: Callable[[], Any]) -> Future[Any]:
    future: Future[Any] = Future()
    try:
        future.set_result(call())
    except Exception as error:
        future.set_exception(error)
    return future


def _prepare() -> None:
    """Ctrl-C is for the driver to pass on, and no worker outlives it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    logging.getLogger("tapdist.training.trainer").setLevel(logging.ERROR)
    threading.Thread(target=_stop_with_driver, daemon=True).start()


def _stop_with_driver() -> None:
    if driver := multiprocessing.parent_process():
        driver.join()
        os.kill(os.getpid(), signal.SIGTERM)


def _run_or_leave(call: Callable[[], Any]) -> Any:
    try:
        return call()
    except KeyboardInterrupt:  # the pool would catch it and wait for more work
        os._exit(1)
