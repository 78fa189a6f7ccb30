"""A simulated bulk fleet that behaves by the search model."""

from draughtline.demo.market.inputs import write_inputs

__all__ = ["write_inputs"]
