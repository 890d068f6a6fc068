"""The five papers' experiments as grids, and their results beside the published ones."""
