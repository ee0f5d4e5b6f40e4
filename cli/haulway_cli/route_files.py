"""From the recordings that a command names to the one path that a truck drives."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path as File
from typing import NamedTuple

from haulway.errors import InputError, naming
from haulway.fitting import FitOptions, choose_part
from haulway.formats import ReadOptions, read_recording_file
from haulway.path import Path
from haulway.roads import GapError, join
from haulway_cli.fit_progress import fit_with_progress


class Route(NamedTuple):
    """`epsg` is None on a local grid."""

    path: Path
    epsg: int | None
    warnings: list[str]


def load_route(
    files: Sequence[File],
    read_options: ReadOptions,
    min_radius_m: float,
    max_deviation_m: float = 0.5,
    part: int | None = None,
) -> Route:
    """Fit each file, and join them in order, in the first one's site frame."""
    options = FitOptions(max_deviation_m, min_radius_m)
    paths: list[Path] = []
    warnings: list[str] = []
    epsg = None
    for file in files:
        recording = read_recording_file(file, replace(read_options, site_epsg=epsg))
        if paths and recording.epsg != epsg:
            raise InputError(
                f"{files[0]} and {file} cannot be joined: one is on a local grid; "
                "give its coordinate system with --crs EPSG:N"
            )
        epsg = recording.epsg
        with naming(file):
            chosen, left_out = choose_part(fit_with_progress(recording, options), part)
        paths.append(chosen.path)
        prefix = f"{file}: " if len(files) > 1 else ""
        warnings += [prefix + warning for warning in (*recording.warnings, *left_out)]
    try:
        return Route(join(paths, min_radius_m).path, epsg, warnings)
    except GapError as error:
        before, after = files[error.index], files[error.index + 1]
        raise InputError(f"{before} does not lead into {after}: {error}") from None


def load_placed_route(
    files: Sequence[File], read_options: ReadOptions, min_radius_m: float
) -> tuple[Path, int, list[str]]:
    """The same for a truck with a receiver, which cannot find itself on a local grid."""
    path, epsg, warnings = load_route(files, read_options, min_radius_m)
    if epsg is None:
        raise InputError(
            f"{files[0]} is on a local grid, and a receiver needs a place on Earth: "
            "give its coordinate system with --crs EPSG:N"
        )
    return path, epsg, warnings
