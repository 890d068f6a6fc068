"""Swarms that each search a few coordinates, and are evaluated in a context that they share."""
