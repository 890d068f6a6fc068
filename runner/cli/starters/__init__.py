"""The files that `runner init` writes."""
