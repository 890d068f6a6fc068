"""The optimizers that a referee expects in any comparison."""
