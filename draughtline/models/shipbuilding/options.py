"""Settings of the shipbuilding model."""

from draughtline.options import Section


class ShipbuildingOptions(Section):
    """``[models.shipbuilding]``"""
