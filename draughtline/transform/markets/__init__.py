"""From voyages to the weekly market panel."""
