"""One module per step. Each has a ``build(context)`` that returns its tables."""
