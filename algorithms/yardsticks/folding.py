"""A smooth map from all of space onto the box, so that a method can search as if there were no bounds.

It is Hansen's linear and quadratic transformation, the default of pycma. An optimum on a wall becomes the
bottom of a parabola, which a Gaussian search can close in on from both sides.
"""

import numpy as np

from ..parts.arrays import Array

MARGIN = 0.025  # of the range; about pycma's, where the range is centred on 0


def fold(points: Array, lower: Array, upper: Array) -> Array:
    """Points further than MARGIN inside the bounds stay as they are. A finite range must be 1 wide."""
    if ((points > lower + MARGIN) & (points < upper - MARGIN)).all():
        return points
    first, last = lower - MARGIN, upper + MARGIN  # these land on the bounds, and space is mirrored at them
    with np.errstate(invalid="ignore"):  # infinite bounds give NaN only where it is not chosen
        period = 2 * (last - first)
        far = np.isfinite(period) & ((points < first) | (points > last))
        points = np.where(far, first + (points - first) % period, points)
        points = np.where(points > last, 2 * last - points, points)
        points = np.where(points < first, 2 * first - points, points)
        points = np.where(points < lower + MARGIN, lower + (points - first) ** 2 / (4 * MARGIN), points)
        return np.where(points > upper - MARGIN, upper - (points - last) ** 2 / (4 * MARGIN), points)
