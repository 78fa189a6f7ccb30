"""Where results that depend on no project are kept, such as the packed land mask."""

import os
from pathlib import Path


def user_cache() -> Path:
    """``DRAUGHTLINE_CACHE``, else ``draughtline`` in the user's cache folder. Safe to delete."""
    base = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    folder = Path(os.environ.get("DRAUGHTLINE_CACHE") or base / "draughtline")
    folder.mkdir(parents=True, exist_ok=True)
    return folder
