"""Compiled loops. Each is compiled once for a machine, and lets other threads run meanwhile."""

import logging
import os
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import cache
from typing import Any

import numba
from numba.core import event
from numba.extending import register_jitable

from draughtline.core.cache_folder import user_cache


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """``numba.njit`` with these options, cached even if the install is read-only."""
    options |= {"cache": True, "nogil": True, "no_cfunc_wrapper": True}

    def decorate(function: Callable[..., Any]) -> Any:
        try:
            return numba.njit(**options)(function)
        except RuntimeError:  # Numba can write neither beside the code nor in a home folder
            os.environ["NUMBA_CACHE_DIR"] = str(user_cache() / "numba")
            numba.core.config.reload_config()
            return numba.njit(**options)(function)

    return decorate


kernel = compiled()
subroutine: Callable[[Callable[..., Any]], Any] = register_jitable
"""For a function that only kernels call. With no way in from Python, it compiles sooner."""
inlined: Callable[[Callable[..., Any]], Any] = register_jitable(forceinline=True, _nrt=False)
"""For a small subroutine of an inner loop. It counts no references to its arrays, which would take
longer than its work, so it can neither make an array nor return one."""


def when_compiling(callback: Callable[[], None]) -> AbstractContextManager[object]:
    """While open, call this as each of our functions starts to compile."""
    return event.install_listener("numba:compile", _CompileListener(callback))


class _CompileListener(event.Listener):
    def __init__(self, callback: Callable[[], None]) -> None:
        self._callback = callback

    def on_start(self, happening: event.Event) -> None:
        if (happening.data["dispatcher"].py_func.__module__ or "").startswith("draughtline."):
            self._callback()

    def on_end(self, happening: event.Event) -> None:
        pass


@cache
def _say_once_why_it_is_slow() -> None:
    logging.getLogger("draughtline").info("compiling; later runs will not need to")


event.register("numba:compile", _CompileListener(_say_once_why_it_is_slow))
