"""Benchmark problems: suites of functions, assembled from compiled stages."""

from .function import Function
from .problem import FOCUS, FULL, IN_CONTEXT, Problem
from .suites import FUNCTIONS

__all__ = ["FOCUS", "FULL", "FUNCTIONS", "IN_CONTEXT", "Function", "Problem"]
