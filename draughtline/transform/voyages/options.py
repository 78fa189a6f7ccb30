"""Settings for cleaning tracks and building histories."""

from draughtline.options import Section


class PositionOptions(Section):
    """``[positions]``"""


class VoyageOptions(Section):
    """``[voyages]``"""
