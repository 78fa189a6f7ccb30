"""Settings of the cycles model."""

from draughtline.options import Section


class CyclesOptions(Section):
    """``[models.cycles]``"""
