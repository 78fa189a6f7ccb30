"""Keeping freed memory for the next array.

By default glibc hands each large block back to the system, which must then clear every page of the
next one. That is a quarter of the time of loading AIS.
"""

import ctypes
import platform
from functools import cache

_M_TRIM_THRESHOLD, _M_TOP_PAD, _M_MMAP_THRESHOLD = -1, -2, -3  # from malloc.h
_LARGEST_REUSED_BYTES = (32 << 20, 63 << 20)  # glibc refuses the second before version 2.35
_KEPT_BYTES = 256 << 20
_THREAD_HEAP_BYTES = 64 << 20  # with this much padding, a thread keeps a heap that falls empty


@cache
def reuse_freed_memory() -> None:
    """It holds for the rest of the process. With another C library it does nothing."""
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        for size in _LARGEST_REUSED_BYTES:
            mallopt(_M_MMAP_THRESHOLD, size)
        mallopt(_M_TRIM_THRESHOLD, _KEPT_BYTES)
        mallopt(_M_TOP_PAD, _THREAD_HEAP_BYTES)
