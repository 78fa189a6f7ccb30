"""Files of the user's cache that take long to make, and that several processes may want at once."""

from collections.abc import Callable
from pathlib import Path

from filelock import FileLock

from draughtline.cache import user_cache


def cached_file(name: str, write: Callable[[Path], None]) -> Path:
    """The file, which one process writes if it is absent while any others wait."""
    file = user_cache() / name
    if not file.exists():
        with FileLock(file.with_suffix(".lock")):
            if not file.exists():
                partial = file.with_stem(f"{file.stem}.partial")
                write(partial)
                partial.replace(file)
    return file
