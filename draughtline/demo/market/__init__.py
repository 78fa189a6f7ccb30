"""A simulated bulk fleet that behaves by the search model."""
