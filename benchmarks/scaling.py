"""How far more cores would help: a run's tasks are recorded, and replayed on simulated cores.

    python benchmarks/scaling.py WORK [--millions 200]

The input is simulated daily files, and a task's time is its CPU time with a warm file cache. The
work is split as for the largest cluster. The replay knows which task waits for which, and nothing
of disks, networks or a scheduler's overhead. It is made twice: of the tasks alone, and with all
that the client does by itself as one more task, which nothing overlaps.
"""

import argparse
import gc
import heapq
import time
from collections import defaultdict
from collections.abc import Callable
from itertools import count
from pathlib import Path
from statistics import median
from typing import NamedTuple
from unittest.mock import patch

from simulated_ais import dense_fleet, unbuilt
from timing import ROUNDS, warm

from draughtline import Project
from draughtline.core.tasks import InProcess
from draughtline.ingest.ais.reader import plan_file
from draughtline.pipeline.engine import sources
from draughtline.pipeline.engine.workers import Workers
from draughtline.pipeline.position_store import loading, weeks
from draughtline.pipeline.position_store.layout import SHARDS
from draughtline.pipeline.position_store.partitions import PartitionJob, build_partition
from draughtline.pipeline.position_store.spill import spill_part

CORES = (8, 32, 128)


class Task(NamedTuple):
    phase: int
    """It waits for all tasks of the phase before."""
    seconds: float
    shards: range
    """It also waits for the earlier tasks of its phase that have any of these."""


class Recorder:
    """Stands in for the functions that a run gives to its workers, and times each call."""

    def __init__(self) -> None:
        self.tasks: list[Task] = []
        self.warming_s: list[float] = []
        self._phases = count()
        self._groups_phase: int | None = None  # it lasts until the client waits for a result

    def as_phase(self, function: Callable, reads: Callable = lambda *_: None) -> Callable:
        """``reads`` names a file to warm before a call, since not all fit in memory at once."""
        phase = next(self._phases)

        def task(job, *others):
            if file := reads(job, *others):
                began = time.thread_time()
                warm(Path(file))
                self.warming_s.append(time.thread_time() - began)
            shards = job.shards if isinstance(job, PartitionJob) else range(0)
            return self._timed(phase, shards, function, job, *others)

        return task

    def run_groups(self, function: Callable, calls: list[tuple]) -> list:
        """As on a cluster, a group waits only for itself. A single call pools all groups."""
        if self._groups_phase is None or len(calls) == 1:
            self._groups_phase = next(self._phases)
        phase = self._groups_phase
        return [self._timed(phase, range(n, n + 1), function, *c) for n, c in enumerate(calls)]

    def fetch_groups(self, handles: list) -> list:
        self._groups_phase = None
        return list(handles)

    def _timed(self, phase: int, shards: range, function: Callable, *arguments: object) -> object:
        began = time.thread_time()
        result = function(*arguments)
        self.tasks.append(Task(phase, time.thread_time() - began, shards))
        return result


def record_tasks(project: Path) -> tuple[list[Task], float]:
    """The tasks in order of their ending, and the CPU time of the rest of the run."""
    recorder, project = Recorder(), unbuilt(project)
    checksum = recorder.as_phase(sources._checksum, lambda file, _: file)
    plan = recorder.as_phase(plan_file)
    spill = recorder.as_phase(spill_part, lambda job, part: part == 0 and job.plan.file)
    gc.collect()
    gc.disable()  # one task would pay for the objects of all, which a cluster holds apart
    with (
        patch.object(sources, "_checksum", checksum),
        patch.multiple(loading, plan_file=plan, spill_part=spill),
        patch.object(weeks, "build_partition", recorder.as_phase(build_partition)),
        patch.multiple(InProcess, run=recorder.run_groups, fetch=recorder.fetch_groups),
        patch.object(Workers, "processes", max(CORES)),
    ):
        began = time.process_time()
        Project(project).run(["voyages"])
        all_s = time.process_time() - began - sum(recorder.warming_s)
    gc.enable()
    return recorder.tasks, all_s - sum(task.seconds for task in recorder.tasks)


def replay(tasks: list[Task], cores: int) -> float:
    """The seconds that the tasks take, each going to the first free core once it is ready."""
    phases = sorted({task.phase for task in tasks})
    return sum(_replay_phase([t for t in tasks if t.phase == phase], cores) for phase in phases)


def _replay_phase(tasks: list[Task], cores: int) -> float:
    last_with = [None] * SHARDS
    waits_for, followers = [], defaultdict(list)
    for number, task in enumerate(tasks):
        waits_for.append({last_with[shard] for shard in task.shards} - {None})
        for earlier in waits_for[number]:
            followers[earlier].append(number)
        last_with[task.shards.start : task.shards.stop] = [number] * len(task.shards)
    ready, running, now = [n for n, earlier in enumerate(waits_for) if not earlier], [], 0.0
    while ready or running:
        while ready and len(running) < cores:
            number = ready.pop(0)
            heapq.heappush(running, (now + tasks[number].seconds, number))
        now, ended = heapq.heappop(running)
        for follower in followers[ended]:
            waits_for[follower].remove(ended)
            if not waits_for[follower]:
                ready.append(follower)
    return now


def figures(tasks: list[Task], client_s: float) -> dict[str, float]:
    task_s = sum(task.seconds for task in tasks)
    spans = {f"{cores} cores": replay(tasks, cores) for cores in CORES}
    spans["unlimited cores (work over the critical path)"] = replay(tasks, len(tasks))
    found = {"tasks": len(tasks), "seconds in tasks": task_s, "seconds in the client": client_s}
    for label, serial_s in (("the tasks", 0.0), ("with the client", client_s)):
        for cores, span in spans.items():
            found[f"{label}, simulated on {cores}"] = (task_s + serial_s) / (span + serial_s)
    return found


def main(work: Path, millions: float) -> None:
    project, rows = dense_fleet(work, millions, daily=True)
    Project(unbuilt(dense_fleet(work, 0.2)[0])).run(["voyages"])  # loads the kernels
    rounds = [figures(*record_tasks(project)) for _ in range(ROUNDS)]
    print(f"{rows:,} rows")
    for label in rounds[0]:
        values = [found[label] for found in rounds]
        print(f"  {label:<76}{median(values):9.1f} ({min(values):.1f} to {max(values):.1f})")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    parser.add_argument("--millions", type=float, default=200)
    asked = parser.parse_args()
    main(asked.work, asked.millions)
