"""Optimizers and functions that users bring."""
