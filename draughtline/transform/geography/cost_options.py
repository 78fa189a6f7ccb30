"""Settings for port suitability and shipping costs."""

from draughtline.options import Section


class SuitabilityOptions(Section):
    """``[suitability]``"""


class ShippingCostOptions(Section):
    """``[shipping_costs]``"""
