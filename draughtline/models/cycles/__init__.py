"""Shipping cycles in a two-country economy (Dunn and Leibovici)."""
