"""Settings for sea distances and regions."""

from draughtline.options import Section


class SeaDistanceOptions(Section):
    """``[sea_distances]``"""


class RegionOptions(Section):
    """``[regions]``"""
