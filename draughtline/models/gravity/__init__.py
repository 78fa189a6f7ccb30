"""Gravity with selection into trade (Helpman, Melitz and Rubinstein)."""
