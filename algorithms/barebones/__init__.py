"""Swarms without velocities, which draw each position from a distribution around their bests."""
