"""Sines, rounding and reductions on lanes."""

from .compiler import inline
from .lanes import Lanes, copysign, first, floor, fraction, swap_halves, swap_neighbours, where

# sin(πr)/r as a polynomial in r²: a Chebyshev fit on |r| <= 0.5, good to rounding.
S0, S1, S2, S3, S4, S5, S6, S7 = (
    3.1415926535897927,
    -5.1677127800497855,
    2.5501640398618677,
    -0.599264528825224,
    0.08214587881631043,
    -0.0073703643265304155,
    0.0004659870158043378,
    -2.113362735205297e-05,
)


@inline
def sine(r: Lanes) -> Lanes:
    """sin(πr) for |r| <= 0.5, evaluated in pairs of terms to shorten the chain of dependent steps."""
    u = r * r
    v = u * u
    return r * (S0 + u * (S1 + u * S2 + v * (S3 + u * S4 + v * (S5 + u * S6 + v * S7))))


@inline
def sine_squared(t: Lanes) -> Lanes:
    """sin²(πt) for any t. The reduction to one period is exact."""
    s = sine(fraction(t))
    return s * s


@inline
def cosine(turns: Lanes) -> Lanes:
    """cos(2π turns), never above 1."""
    return 1.0 - 2.0 * sine_squared(turns)


@inline
def half(t: Lanes) -> Lanes:
    """The nearest multiple of 0.5, with ties away from zero."""
    return copysign(floor(abs(t + t) + 0.5) * 0.5, t)


@inline
def snap(t: Lanes) -> Lanes:
    return where(abs(t) < 0.5, t, half(t))


@inline
def total(lanes: Lanes) -> float:
    lanes = lanes + swap_halves(lanes)
    return first(lanes + swap_neighbours(lanes))
