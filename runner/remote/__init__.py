"""Sweeps as Ray jobs: send a grid to a cluster, and bring its results home."""
