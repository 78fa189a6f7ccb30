"""Timing a whole process, for the benchmarks that run the command line."""

import os
import subprocess
import sys
import time
from typing import NamedTuple


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    peak_gb: float

    def __str__(self) -> str:
        return f"{self.seconds:6.1f} s, {self.cpu_seconds:6.1f} s CPU, {self.peak_gb:.2f} GB"


def cost_of(*arguments: object) -> Cost:
    """Run Python with these arguments. A small go-between keeps our own memory out of its peak."""
    began = time.perf_counter()
    command = [sys.executable, __file__, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    cpu_seconds, peak_kb = map(float, done.stdout.split()[-2:])
    return Cost(time.perf_counter() - began, cpu_seconds, peak_kb / 1e6)


if __name__ == "__main__":
    _, status, usage = os.wait4(
        os.spawnv(os.P_NOWAIT, sys.executable, [sys.executable, *sys.argv[1:]]), 0
    )
    print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
    sys.exit(os.waitstatus_to_exitcode(status))
