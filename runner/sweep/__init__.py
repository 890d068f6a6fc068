"""A sweep: run what a grid still lacks, and keep the results safe."""
