"""Draughtline: raw ship signals in, a documented DuckDB warehouse and five estimators out."""

from draughtline.errors import DraughtlineError

__version__ = "0.1.0"
__all__ = ["DraughtlineError", "__version__"]
