"""Sample the memory of the whole stack, and the CPU time of the parts that do not train."""

from __future__ import annotations

import threading
import time
from contextlib import suppress
from dataclasses import dataclass

import psutil

from tapdist.services.cluster import status

SAMPLE_SECONDS = 2


@dataclass(frozen=True)
class Sample:
    time: float
    gigabytes: float  # this process, the services, and Ray's workers
    overhead_seconds: float  # CPU time so far of this process and the MLflow server


class Usage:
    """Samples in a thread while it is entered. Services on other hosts are not counted."""

    def __init__(self) -> None:
        local = {name: psutil.Process(each.pid) for name, each in status().items() if each.pid}
        self._services = list(local.values())
        self._overhead = [psutil.Process(), *([local["mlflow"]] if "mlflow" in local else [])]
        self._samples: list[Sample] = []
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)

    def __enter__(self) -> Usage:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._thread.join()

    def between(self, start: float, end: float) -> list[Sample]:
        """The samples of a span of `time.monotonic`, or the nearest two if it is that short."""
        inside = [sample for sample in self._samples if start <= sample.time <= end]
        nearest = sorted(self._samples, key=lambda sample: abs(sample.time - (start + end) / 2))
        return inside if len(inside) >= 2 else sorted(nearest[:2], key=lambda sample: sample.time)

    @staticmethod
    def overhead_cores(samples: list[Sample]) -> float:
        first, last = samples[0], samples[-1]
        return (last.overhead_seconds - first.overhead_seconds) / (last.time - first.time)

    def _watch(self) -> None:
        self._sample()
        while not self._done.wait(SAMPLE_SECONDS):
            self._sample()
        self._sample()

    def _sample(self) -> None:
        processes = {psutil.Process(), *self._services}
        for service in self._services:
            processes.update(service.children(recursive=True))
        total = 0
        for process in processes:
            with suppress(psutil.Error):
                memory = process.memory_full_info()
                total += getattr(memory, "pss", memory.rss)  # PSS counts shared pages once
        cpu = sum(sum(process.cpu_times()[:2]) for process in self._overhead)
        self._samples.append(Sample(time.monotonic(), total / 1e9, cpu))
