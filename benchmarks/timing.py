"""How every benchmark measures: contenders take turns, and each gets its median and range."""

import compileall
import os
import resource
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from statistics import median
from typing import NamedTuple

ROUNDS = int(os.environ.get("BENCHMARK_ROUNDS", 5))
_READ_BYTES = 1 << 24


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    peak_gb: float


def process_cost(*arguments: object, **environment: object) -> Cost:
    """Run Python with these arguments. A small go-between keeps our own memory out of its peak."""
    _compile_bytecode()
    command = [sys.executable, __file__, *map(str, arguments)]
    variables = os.environ | {name: str(value) for name, value in environment.items()}
    done = subprocess.run(command, capture_output=True, text=True, env=variables)
    if done.returncode:
        sys.exit(done.stderr)
    return Cost(*map(float, done.stdout.split()[-3:]))


@cache
def _compile_bytecode() -> None:
    """As pip does on installing. A checkout may have none, and be set never to write any."""
    compileall.compile_dir(Path(__file__).parents[1] / "draughtline", quiet=1)


def rebuild_cost(project: Path, step: str) -> Cost:
    """Run one step from the command line, without its earlier tables and its cache."""
    for kept in ("steps", "cache"):
        shutil.rmtree(project / ".draughtline" / kept / step, ignore_errors=True)
    return process_cost("-m", "draughtline", "run", project, "--step", step)


def call_cost(work: Callable[[], object]) -> Cost:
    """Call a function. The memory is this process's peak so far."""
    began, began_cpu = time.perf_counter(), time.process_time()
    work()
    peak_gb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return Cost(time.perf_counter() - began, time.process_time() - began_cpu, peak_gb)


def alternate(contenders: Mapping[str, Callable[[], Cost]]) -> dict[str, Cost]:
    """Run each in turn, ``ROUNDS`` times. Prints medians and ranges, and returns the medians."""
    costs: dict[str, list[Cost]] = {label: [] for label in contenders}
    for _ in range(ROUNDS):
        for label, measure in contenders.items():
            costs[label].append(measure())
    medians = {label: Cost(*map(median, zip(*runs, strict=True))) for label, runs in costs.items()}
    for label, runs in costs.items():
        middle, quickest, slowest = medians[label], min(runs).seconds, max(runs).seconds
        print(
            f"  {label:<52}{middle.seconds:9.3g} s ({quickest:.3g} to {slowest:.3g}), "
            f"{middle.cpu_seconds:.3g} s of CPU, {middle.peak_gb:.2f} GB",
            flush=True,
        )
    return medians


def alternate_calls(contenders: Mapping[str, Callable[[], object]]) -> dict[str, Cost]:
    """``alternate`` for functions of this process."""
    return alternate({label: lambda w=work: call_cost(w) for label, work in contenders.items()})


def warm(*files: Path) -> None:
    """Read files once, so that the first contender does not pay for filling the file cache."""
    for file in files:
        with file.open("rb", buffering=0) as stream:
            while stream.read(_READ_BYTES):
                pass


if __name__ == "__main__":
    began = time.perf_counter()
    child = os.spawnv(os.P_NOWAIT, sys.executable, [sys.executable, *sys.argv[1:]])
    _, status, usage = os.wait4(child, 0)
    print(time.perf_counter() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e6)
    sys.exit(os.waitstatus_to_exitcode(status))
