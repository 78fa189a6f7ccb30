"""Settings of the ports model."""

from draughtline.options import Section


class PortsOptions(Section):
    """``[models.ports]``"""
