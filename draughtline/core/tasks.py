"""What code needs of whoever runs its tasks. A step's context provides it."""

from collections.abc import Callable, Generator, Hashable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import partial
from queue import SimpleQueue
from typing import Any, Generic, Protocol, TypeVar

T = TypeVar("T")
U = TypeVar("U")


class TaskQueue:
    """Tasks that are added while others run."""

    def __init__(self, submit: Callable[[Callable[[], Any]], Any]) -> None:
        """``submit`` starts a task, and returns its future."""
        self._submit = submit
        self._ended: SimpleQueue[Any] = SimpleQueue()
        self.pending: dict[Any, Hashable] = {}
        """The key of each future whose result has not been taken."""

    def add(self, key: Hashable, function: Callable[..., Any], *arguments: Any) -> None:
        future = self._submit(partial(function, *arguments))
        self.pending[future] = key
        future.add_done_callback(self._ended.put)

    def results(self) -> Iterator[tuple[Any, Any]]:
        """Each task's key and result as it ends, until none is left."""
        while self.pending:
            future = self._ended.get()
            yield self.pending.pop(future), future.result()


class Keeper(Protocol):
    """Runs tasks, and keeps their results where they were made. A handle stands for each."""

    def run(self, function: Callable[..., Any], calls: Sequence[tuple[Any, ...]]) -> list[Any]:
        """The handle of ``function(*call)`` for each call. Any argument may be a handle."""

    def share(self, value: Any) -> Any:
        """A handle for a value that many tasks need."""

    def fetch(self, handles: Sequence[Any]) -> list[Any]: ...


@dataclass(frozen=True)
class InProcess:
    """A keeper whose handles are the values themselves."""

    run_many: Callable[[Callable[..., Any], Sequence[tuple[Any, ...]]], list[Any]] | None = None

    def run(self, function: Callable[..., Any], calls: Sequence[tuple[Any, ...]]) -> list[Any]:
        if self.run_many and len(calls) > 1:
            return self.run_many(function, calls)
        return [function(*call) for call in calls]

    def share(self, value: Any) -> Any:
        return value

    def fetch(self, handles: Sequence[Any]) -> list[Any]:
        return list(handles)


@dataclass(frozen=True)
class Groups(Generic[T]):
    """A value for each group of ships. On a cluster they stay with the workers.

    A lost value is made again from its inputs, so no function may change those.
    """

    keeper: Keeper
    handles: Sequence[Any]
    threads: int = 1
    """How many threads each group's task may use, when there are fewer groups than cores."""

    def map(self, function: Callable[..., U], *others: Any) -> "Groups[U]":
        """``function(value, *others)`` for each group. Of other ``Groups``, each gets its own."""
        columns = [
            other.handles if isinstance(other, Groups) else self._for_all(other) for other in others
        ]
        calls = list(zip(self.handles, *columns, strict=True))
        return Groups(self.keeper, self.keeper.run(function, calls), self.threads)

    def pool(self, combine: Callable[..., U], *others: Any) -> U:
        """``combine(values, *others)``, as one task. Only its result comes back."""
        task = partial(_combine, combine, others)
        return self.keeper.fetch(self.keeper.run(task, [tuple(self.handles)]))[0]

    def fetch(self) -> list[T]:
        return self.keeper.fetch(self.handles)

    def _for_all(self, value: Any) -> list[Any]:
        return [self.keeper.share(value)] * len(self.handles)


def _combine(combine: Callable[..., U], others: tuple[Any, ...], *values: Any) -> U:
    return combine(values, *others)


class TaskRunner(Protocol):
    def map(
        self, function: Callable[..., T], calls: Sequence[tuple[Any, ...]], label: str | None
    ) -> list[T]:
        """``function(*call)`` for each call, in order."""

    def stream(
        self, function: Callable[..., T], calls: Sequence[tuple[Any, ...]], label: str
    ) -> Generator[T, None, None]:
        """Like ``map``, without holding all results at once."""

    def queue(self) -> AbstractContextManager[TaskQueue]:
        """Leaving it drops the tasks that have not begun."""

    def progress(self, label: str, total: int) -> AbstractContextManager[Callable[[], None]]:
        """Yields a function to call as each of ``total`` pieces of work ends."""
