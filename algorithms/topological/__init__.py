"""Swarms that differ in who informs whom."""
