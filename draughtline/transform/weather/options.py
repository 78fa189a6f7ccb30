"""Settings for the weather instruments."""

from draughtline.options import Section


class WeatherOptions(Section):
    """``[weather]``"""
