"""Settings of the search model."""

from draughtline.options import Section


class SearchOptions(Section):
    """``[models.search]``"""
