"""Settings for the market panel and fixtures."""

from draughtline.options import Section


class MarketOptions(Section):
    """``[markets]``"""
