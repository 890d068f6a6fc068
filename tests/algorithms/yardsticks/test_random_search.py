import numpy as np
from scipy import stats

from support.replay import recorded


def test_points_are_uniform_and_independent_of_the_batch_size():
    first, *others = (recorded("random", 3, 2000, unit="evaluations", population=n)[2] for n in (1, 7, 40))
    for points in others:
        np.testing.assert_array_equal(points, first)
    assert all(stats.kstest(column, stats.uniform(-5, 10).cdf).pvalue > 0.001 for column in first.T)
    assert abs(np.corrcoef(first.T) - np.eye(3)).max() < 0.1
