"""One run: its identity, its evaluator, its loop and its checkpoints."""
