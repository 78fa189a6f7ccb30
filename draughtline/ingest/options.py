"""Settings that say where a source's files are and settle what they leave open."""

from pydantic import Field

from draughtline.options import Section


class SourceOptions(Section):
    """``[sources.NAME]``"""

    paths: tuple[str, ...] = ()
    """Globs, folders or fsspec URLs to read instead of `data/NAME`."""
    columns: dict[str, str] = {}
    """Our name for a column = its header in the file, where it is not recognised."""
    units: dict[str, str] = {}
    """Our name for a column = its unit in the file, where it is not recognised."""
    date_format: str | None = None
    """How dates are spelt, as a `strptime` pattern such as `%d/%m/%Y %H:%M`."""
    max_unparseable_share: float = Field(0.05, ge=0, le=1)
    """A file fails when more than this share of its rows cannot be parsed."""
