"""A shaded picture of the land around a mine's roads, to lay under a map.

It is scenery: trucks drive on `Ground`, and never on this.
"""

import io
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw
from scipy import ndimage
from scipy.spatial import ConvexHull

from haulway.units import Array
from haulway_simulator.mine.network import Mine

_PIXEL_M = 1.5
_MARGIN_M = 260.0
_HALF_ROAD_M = 8.0
_WALL_SLOPE = 0.62
_BENCH_M = 12.0
_HILLS_M = 9.0


class Relief(NamedTuple):
    """A PNG, north up, and its outer edges in the mine's site frame."""

    png: bytes
    west_m: float
    south_m: float
    east_m: float
    north_m: float


def relief_image(mine: Mine) -> Relief:
    """Grey, and fading out towards its edges so that it suits a dark map and a light one."""
    lines = [(path, path.sample(1.0)) for path in (*mine.segments.values(), mine.spare_road)]
    easting_m = np.concatenate([line.easting_m for _, line in lines])
    northing_m = np.concatenate([line.northing_m for _, line in lines])
    alt_m = np.concatenate([path.altitude_at(line.s_m) for path, line in lines])
    west_m, north_m = float(easting_m.min() - _MARGIN_M), float(northing_m.max() + _MARGIN_M)
    pixels = np.rint(np.column_stack([north_m - northing_m, easting_m - west_m]) / _PIXEL_M - 0.5)
    pixels = pixels.astype(np.int64)
    rows, columns = (pixels.max(axis=0) + round(_MARGIN_M / _PIXEL_M)).tolist()

    road_alt_m = np.full((rows, columns), np.nan)
    road_alt_m[pixels[:, 0], pixels[:, 1]] = alt_m
    to_road_m, nearest = ndimage.distance_transform_edt(
        np.isnan(road_alt_m), _PIXEL_M, return_indices=True
    )
    land_m = _worked_land(pixels, alt_m, to_road_m)
    # Beside a road the land is cut down or filled up to it, in benches.
    batter_m = _benched(_WALL_SLOPE * np.maximum(to_road_m - _HALF_ROAD_M, 0.0))
    beside_m = road_alt_m[nearest[0], nearest[1]]
    land_m = np.clip(land_m, beside_m - batter_m, beside_m + batter_m)

    png = io.BytesIO()
    _shaded(ndimage.gaussian_filter(land_m, 1.0), to_road_m).save(png, "PNG", compress_level=3)
    south_m, east_m = north_m - rows * _PIXEL_M, west_m + columns * _PIXEL_M
    return Relief(png.getvalue(), west_m, south_m, east_m, north_m)


def _worked_land(pixels: NDArray[np.int64], alt_m: Array, to_road_m: Array) -> Array:
    """Low hills, with a pit round the low roads and a dump under the highest."""
    shape, plateau_m = to_road_m.shape, float(np.median(alt_m))
    land_m: Array = plateau_m + _hills(shape) * np.clip(to_road_m / 120, 0.1, 1.0)
    # The rim lies as far from each low road as a wall of that depth needs.
    low = np.flatnonzero(alt_m < plateau_m - 12)[::10]
    reach = (25 + (plateau_m - alt_m[low]) / _WALL_SLOPE) / _PIXEL_M
    angles_rad = np.linspace(0, math.tau, 48)
    circle = np.column_stack([np.cos(angles_rad), np.sin(angles_rad)])
    rim = (pixels[low, None] + reach[:, None, None] * circle).reshape(-1, 2).astype(np.int64)
    inside_m = ndimage.distance_transform_edt(~_outside(rim, shape), _PIXEL_M)
    depth_m = _benched(_WALL_SLOPE * ndimage.gaussian_filter(inside_m, 6))
    land_m = np.where(depth_m > 0.5, np.minimum(land_m, plateau_m + 0.5 - depth_m), land_m)
    top_m = float(alt_m.max())
    beyond_m = ndimage.distance_transform_edt(_outside(pixels[alt_m > top_m - 6], shape), _PIXEL_M)
    dump_m = top_m - _benched(_WALL_SLOPE * np.maximum(beyond_m - 25, 0.0))
    return np.asarray(np.maximum(np.maximum(land_m, alt_m.min()), dump_m))


def _outside(pixels: NDArray[np.int64], shape: tuple[int, ...]) -> NDArray[np.bool_]:
    """Which pixels lie outside the convex outline of `pixels`."""
    outside = Image.new("1", (shape[1], shape[0]), 1)
    outline = pixels[ConvexHull(pixels).vertices, ::-1]
    ImageDraw.Draw(outside).polygon(outline.ravel().tolist(), fill=0)
    return np.asarray(outside)


def _benched(height_m: Array) -> Array:
    """An even slope recut as steep faces with level berms between them."""
    benches, rest_m = np.divmod(height_m, _BENCH_M)
    return np.asarray(benches * _BENCH_M + np.minimum(2.2 * rest_m, _BENCH_M))


def _hills(shape: tuple[int, ...]) -> Array:
    rng = np.random.default_rng(0)
    hills_m = np.zeros(shape)
    for octave in range(5):
        knots = rng.standard_normal((6 << octave, 7 << octave)).astype(np.float32)
        smooth = Image.fromarray(knots).resize((shape[1], shape[0]), Image.Resampling.BICUBIC)
        hills_m += np.asarray(smooth) * (_HILLS_M / 2.4**octave)
    return hills_m


def _shaded(land_m: Array, to_road_m: Array) -> Image.Image:
    """Lit from the north-west, darker with depth, and paler on the roads."""
    to_south, to_east = np.gradient(land_m, _PIXEL_M)
    lit = (0.75 + 0.47 * (to_south + to_east)) / np.sqrt(1 + to_south**2 + to_east**2)
    grey = 35 + 125 * lit + 0.35 * (land_m - np.median(land_m))
    grey += 16 * np.clip((_HALF_ROAD_M - to_road_m) / 2, 0.0, 1.0)
    opacity = np.outer(*(_fade(size) for size in land_m.shape))
    return Image.fromarray(np.dstack([np.clip(grey, 0, 255), 255 * opacity]).astype(np.uint8))


def _fade(pixels: int) -> Array:
    to_edge_m = np.minimum(np.arange(pixels), np.arange(pixels)[::-1]) * _PIXEL_M
    return np.asarray(np.sin(np.minimum(to_edge_m / (0.7 * _MARGIN_M), 1.0) * math.pi / 2) ** 2)
