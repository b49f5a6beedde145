"""Timing, and the tables that the benchmarks print."""

import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

# The variables that limit the numerical libraries' threads.
THREADS = ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


@dataclass(frozen=True)
class Table:
    """One measurement: its heading, how it was made, and the figures."""

    title: str
    method: str
    columns: Sequence[str]
    rows: Sequence[Sequence[object]]

    def markdown(self) -> str:
        lines = [self.columns, ["---"] * len(self.columns), *self.rows]
        table = "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)
        return f"### {self.title}\n\n{self.method}\n\n{table}\n"


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The shortest of several timings, after one call that compiles and fills the caches."""
    work()
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def cold(*arguments: str) -> float:
    """The seconds that `subsonde` takes with these arguments, once its kernels are compiled."""
    command = [sys.executable, "-m", "subsonde", *arguments]
    return seconds(lambda: subprocess.run(command, check=True, capture_output=True), 3)


def duration(time_taken: float) -> str:
    for unit, size in (("s", 1.0), ("ms", 1e-3), ("µs", 1e-6)):
        if time_taken >= size or unit == "µs":
            value = time_taken / size
            break
    return f"{value:.3g} {unit}" if value < 999 else f"{value:,.0f} {unit}"


T = TypeVar("T")


def timed(work: Callable[..., T], *arguments: Any, **options: Any) -> tuple[T, float]:
    """What a call returns, and the processor seconds that it took."""
    started = time.process_time()
    return work(*arguments, **options), time.process_time() - started
