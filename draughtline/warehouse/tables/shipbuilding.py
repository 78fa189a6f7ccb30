"""Shipbuilding."""
