"""Detecting shipbuilding subsidies (Kalouptsidi)."""
