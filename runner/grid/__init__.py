"""The grid file: reading it, checking it, and expanding it into combinations of runs."""

from .document import Document, from_mapping, read_document
from .grid import Grid, build_grid

__all__ = ["Document", "Grid", "build_grid", "from_mapping", "read_document"]
