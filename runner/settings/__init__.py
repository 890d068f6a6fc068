"""Values and parameters as users write them, wherever they come from: a grid, a flag or a call."""
