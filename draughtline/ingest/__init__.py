"""Bytes to typed, unit-correct rows: one module per source or file format."""
