"""The figures of the report. Each function yields its plots, if the results hold any for it."""

from . import cases, diagnostics, overall, trends

# Called with the comparison.
LEADING = (overall.critical_difference,)
OVERALL = (overall.win_matrix, overall.runtime_ecdf, trends.sweeps, trends.scaling)

# Called with the comparison and the finished samples of one function in one dimension.
EACH_CASE = (cases.convergence, cases.box_plot, cases.ranked_means, diagnostics.diagnostics)
