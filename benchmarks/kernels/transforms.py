"""Stages that prepare the points of an inner stage, coordinate by coordinate."""

from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from .compiler import Entry, inline
from .elementary import half
from .lanes import WIDTH, Lanes, load, load_tail, store, where
from .stage import CHUNK, FOCUS, FULL, IN_CONTEXT, Layout, Stage, at, buffer, call, copy, floats, integers

MAPPED = Layout("dimension inner centre k part_centre scratch", floats="scale offset")
FILLED = Layout("dimension inner k coordinates context scratch")
view_mapped, view_filled = MAPPED.view, FILLED.view


def shifted(inner: Stage, centre: ArrayLike, scale: float = 1.0, offset: float = 0.0) -> Stage:
    """inner((x - centre) scale + offset)"""
    return _mapped(_shift, inner, centre, scale=scale, offset=offset)


def snapped(inner: Stage, centre: ArrayLike) -> Stage:
    """inner(x), with each coordinate that is 0.5 or more from the centre rounded to a multiple of 0.5."""
    return _mapped(_snap, inner, centre)


def filled(inner: Stage) -> Stage:
    """In-context evaluation for a stage that knows only whole points."""
    size = inner.dimension
    buffers = {"coordinates": buffer(size), "context": buffer(size), "scratch": buffer(CHUNK * size)}
    return Stage(_fill, FILLED, dimension=size, inner=inner, **buffers)


def _mapped(entry: Entry, inner: Stage, centre: ArrayLike, **numbers: float) -> Stage:
    size = inner.dimension
    buffers = {"centre": buffer(size, centre), "part_centre": buffer(size), "scratch": buffer(CHUNK * size)}
    return Stage(entry, MAPPED, dimension=size, inner=inner, **buffers, **numbers)


def _mapping(function: Callable[..., Lanes]) -> Entry:
    move: Any = inline(function)

    @inline
    def move_row(x: int, z: int, centre: int, width: int, scale: float, offset: float) -> None:
        last = (width - 1) & -WIDTH
        for j in range(0, last, WIDTH):
            store(z, j, move(load(x, j), load(centre, j), scale, offset))
        store(z, last, move(load_tail(x, last, width - last), load(centre, last), scale, offset))

    def entry(data: int, mode: int, points: int, n: int, extra: int) -> None:
        stage = view_mapped(data)
        scratch, scale, offset = stage.scratch, stage.scale, stage.offset
        width, centre = (
            (stage.k, stage.part_centre) if mode == IN_CONTEXT else (stage.dimension, stage.centre)
        )
        if mode == FOCUS:
            stage.k = n
            for i in range(n):
                floats(stage.part_centre)[i] = floats(centre)[integers(extra)[i]]
        if mode == FOCUS or n == 1:
            move_row(points, scratch, centre, width, scale, offset)
            call(stage.inner, mode, scratch, n, extra)
            return
        for start in range(0, n, CHUNK):
            count = min(CHUNK, n - start)
            for row in range(count):
                move_row(
                    at(points, (start + row) * width), at(scratch, row * width), centre, width, scale, offset
                )
            call(stage.inner, mode, scratch, count, at(extra, start))

    return Entry(entry, function.__name__)


@_mapping
def _shift(x: Lanes, centre: Lanes, scale: float, offset: float) -> Lanes:
    return (x - centre) * scale + offset


@_mapping
def _snap(x: Lanes, centre: Lanes, scale: float, offset: float) -> Lanes:
    return where(abs(x - centre) < 0.5, x, half(x))


@Entry
def _fill(data: int, mode: int, points: int, n: int, extra: int) -> None:
    stage = view_filled(data)
    dimension, coordinates = stage.dimension, integers(stage.coordinates)
    if mode == FULL:
        call(stage.inner, FULL, points, n, extra)
    elif mode == FOCUS:
        stage.k = n
        copy(points, stage.context, dimension)
        copy(extra, stage.coordinates, n)
    else:
        k = stage.k
        for start in range(0, n, CHUNK):
            count = min(CHUNK, n - start)
            for row in range(count):
                point = at(stage.scratch, row * dimension)
                copy(stage.context, point, dimension)
                for i in range(k):
                    floats(point)[coordinates[i]] = floats(points)[(start + row) * k + i]
            call(stage.inner, FULL, stage.scratch, count, at(extra, start))
