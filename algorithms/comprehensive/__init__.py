"""Swarms in which each coordinate of a particle learns from an exemplar of its own."""
