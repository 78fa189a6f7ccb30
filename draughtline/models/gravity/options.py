"""Settings of the gravity model."""

from draughtline.options import Section


class GravityOptions(Section):
    """``[models.gravity]``"""
