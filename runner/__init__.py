"""Compare optimizers."""
