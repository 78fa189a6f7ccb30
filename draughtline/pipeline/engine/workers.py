"""Running tasks on Dask: on threads in this process, or on a cluster."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, Any, Self, TypeAlias, TypeVar

from draughtline.core.tasks import Groups, InProcess, TaskQueue
from draughtline.errors import SettingsError
from draughtline.pipeline.engine.queues import OnCluster, cluster_queue, thread_queue

if TYPE_CHECKING:
    from distributed import Client

T = TypeVar("T")

Progress: TypeAlias = Callable[[str, int], AbstractContextManager[Callable[[], None]]]
"""Given a label and a number of tasks, yields a function to call as each one ends."""

_CONNECT_S = 15
_WAIT_FOR_WORKER_S = 300  # a cluster may start its first worker on demand
_TASKS_AHEAD_PER_THREAD = 8  # of the result that ``stream`` waits for


@contextmanager
def no_progress(label: str, total: int) -> Iterator[Callable[[], None]]:
    yield lambda: None


class Workers:
    """While open, every Dask computation in this process runs where this says."""

    def __init__(
        self,
        scheduler: str | None = None,
        threads: int | None = None,
        progress: Progress = no_progress,
    ) -> None:
        self._scheduler, self._threads = scheduler, threads
        self.progress = progress
        self._client: Client | None = None
        self._stack = ExitStack()

    def __enter__(self) -> Self:
        import dask.config

        if self._scheduler:
            self._client = self._stack.enter_context(_connect(self._scheduler))
        else:
            self._stack.enter_context(
                dask.config.set(scheduler="threads", num_workers=self._threads)
            )
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def map(
        self, function: Callable[..., T], calls: Sequence[tuple[Any, ...]], label: str | None
    ) -> list[T]:
        """``function(*call)`` for each call, in order. A label asks for a progress bar."""
        if not calls:
            return []
        progress = self.progress if label else no_progress
        with progress(label or "", len(calls)) as advance:
            if self._client:
                return list(self._in_order(function, calls, len(calls), advance))
            tasks = [partial(function, *call) for call in calls]
            return _on_threads(tasks, self._thread_count, advance)

    def stream(
        self, function: Callable[..., T], calls: Sequence[tuple[Any, ...]], label: str
    ) -> Generator[T, None, None]:
        """Like ``map``, for results that would not all fit in memory at once."""
        with self.progress(label, len(calls)) as advance:
            ahead = _TASKS_AHEAD_PER_THREAD * self.threads
            yield from self._in_order(function, calls, ahead, advance)

    def queue(self) -> AbstractContextManager[TaskQueue]:
        """For tasks that can start only as others end."""
        return cluster_queue(self._client) if self._client else thread_queue(self._thread_count)

    def groups(self, values: Sequence[T]) -> Groups[T]:
        """These values, for tasks whose results need not come back."""
        keeper = (
            OnCluster(self._client) if self._client else InProcess(partial(self.map, label=None))
        )
        threads = 1 if self._client else max(1, self._thread_count // len(values))
        return Groups(keeper, [keeper.share(value) for value in values], threads)

    @property
    def threads(self) -> int:
        """How many tasks can run at once."""
        return max(1, sum(self._client.nthreads().values())) if self._client else self._thread_count

    @property
    def processes(self) -> int:
        """How many tasks can run Python at once. Threads of one process take turns at that."""
        return max(1, len(self._client.nthreads())) if self._client else 1

    @property
    def has_spare_core(self) -> bool:
        """Whether tasks run on this machine, and may use more than one of its cores."""
        return not self._client and self._thread_count > 1

    @property
    def _thread_count(self) -> int:
        from dask.system import CPU_COUNT

        return self._threads or CPU_COUNT

    def _in_order(
        self,
        function: Callable[..., T],
        calls: Sequence[tuple[Any, ...]],
        ahead: int,
        advance: Callable[[], None],
    ) -> Iterator[T]:
        """The results in the order of the calls, of which at most ``ahead`` are started early."""
        unstarted, ended = enumerate(calls), {}
        with self.queue() as queue:
            results = queue.results()
            for wanted in range(len(calls)):
                for number, call in islice(unstarted, 1 if wanted else ahead):
                    queue.add(number, function, *call)
                while wanted not in ended:
                    number, result = next(results)
                    ended[number] = result
                    advance()
                yield ended.pop(wanted)


def _on_threads(
    tasks: Sequence[Callable[[], T]], threads: int, advance: Callable[[], None]
) -> list[T]:
    from concurrent.futures import ThreadPoolExecutor

    from dask.threaded import get

    graph = {("task", number): (task,) for number, task in enumerate(tasks)}
    # Dask's five hooks, of which the fourth is called after each task.
    after_each = (None, None, None, lambda *_: advance(), None)
    # A pool of our own, so that after an error no task is still writing when the lock is freed.
    with ThreadPoolExecutor(threads) as pool:
        return list(get(graph, list(graph), pool=pool, callbacks=[after_each]))


def _connect(address: str) -> "Client":
    from distributed import Client

    try:
        client = Client(address, timeout=_CONNECT_S)
    except (OSError, ValueError) as error:
        remedy = "Check the address, or leave it out to run in this process."
        raise SettingsError(f"No Dask scheduler answers at {address}", remedy) from error
    try:
        client.wait_for_workers(1, timeout=_WAIT_FOR_WORKER_S)
    except TimeoutError as error:
        client.close()
        remedy = f"Start one with `dask worker {address}`."
        raise SettingsError(f"The Dask scheduler at {address} has no worker", remedy) from error
    return client
