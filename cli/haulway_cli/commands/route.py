"""`haulway route`: look into a recording, and fit a path to it."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from haulway.errors import InputError, naming
from haulway.formats import EXPORT_MEDIA_TYPES, ReadOptions, export_path, read_recording_file
from haulway.recording import Recording
from haulway.vehicle import Vehicle
from haulway_cli.output import JsonFlag, report
from haulway_cli.output_files import refuse_overwriting, writing
from haulway_cli.recording_options import with_read_options

if TYPE_CHECKING:
    from haulway.fitting import Part
    from haulway.path import Path as RoadPath

app = typer.Typer(no_args_is_help=True, help="Inspect recordings and fit paths to them.")

File = Annotated[Path, typer.Argument(metavar="FILE", help="A recording, in any known format.")]
MaxDeviation = Annotated[float, typer.Option(help="How far the path may lie from a waypoint.")]
MinRadius = Annotated[
    float | None,
    typer.Option(
        help="The tightest turn that the truck may be asked for.",
        show_default=f"{Vehicle().min_path_radius_m:.1f}, the default truck's",
    ),
]

# Just under half a metre, so that no step is over it once the numbers are rounded.
_ROW_SPACING_M = 0.499


@app.command()
@with_read_options
def inspect(
    file: File,
    max_deviation_m: MaxDeviation = 0.5,
    min_radius_m: MinRadius = None,
    as_json: JsonFlag = False,
    *,
    read_options: ReadOptions,
) -> None:
    """What a recording holds, and the parts that it falls into."""
    from haulway.fitting import FitOptions, TooLongError
    from haulway_cli.fit_progress import fit_with_progress

    options = FitOptions(max_deviation_m, _or_default(min_radius_m))
    recording = read_recording_file(file, read_options)
    parts: tuple[Part, ...] = ()
    try:
        fitted = fit_with_progress(recording, options)
        parts, count, warnings = fitted.parts, len(fitted.parts), list(fitted.warnings)
    except TooLongError as error:
        count = error.stretches
        warnings = [str(error), "it was not fitted, so there may be more parts"]
    except InputError as error:
        count, warnings = 0, [str(error)]
    fields = {
        "format": recording.format,
        "waypoints": len(recording),
        "length_m": recording.length_m,
        "epsg": recording.epsg,
        "first": _position(recording, 0),
        "last": _position(recording, -1),
        "parts": count,
    }
    extents = [_extent(number, part) for number, part in enumerate(parts, 1)]
    line = "{length_m:.1f} m, waypoints {first_waypoint} to {last_waypoint}"
    lines = {f"part {extent['part']}": line.format(**extent) for extent in extents}
    listing = {"part_list": extents} if as_json else lines
    report({**fields, **listing}, [*recording.warnings, *warnings], as_json)


@app.command()
@with_read_options
def fit(
    file: File,
    out: Annotated[
        Path | None, typer.Option(help="Write the path: CSV, or .gpx, .kml or .geojson by name.")
    ] = None,
    max_deviation_m: MaxDeviation = 0.5,
    min_radius_m: MinRadius = None,
    part: Annotated[
        int | None, typer.Option(help="The part to take, from 1.", show_default="the longest")
    ] = None,
    as_json: JsonFlag = False,
    *,
    read_options: ReadOptions,
) -> None:
    """Fit a path of clothoids that a truck can drive."""
    from haulway.fitting import FitOptions, choose_part
    from haulway_cli.fit_progress import fit_with_progress

    options = FitOptions(max_deviation_m, _or_default(min_radius_m))
    recording = read_recording_file(file, read_options)
    refuse_overwriting([file], [out])
    with naming(file):
        fitted = fit_with_progress(recording, options)
        chosen, warnings = choose_part(fitted, part)
    if out is not None:
        _write(out, chosen.path, recording.epsg, file.stem)
    fields = {
        "epsg": recording.epsg,
        "length_m": chosen.path.length_m,
        "clothoids": chosen.path.clothoids,
        "max_deviation_m": chosen.max_deviation_m,
        "rms_deviation_m": chosen.rms_deviation_m,
        "outliers": chosen.outliers,
        "min_radius_m": chosen.min_radius_m,
        "max_grade": chosen.max_grade,
        **_extent(fitted.parts.index(chosen) + 1, chosen),
        "parts": len(fitted.parts),
    }
    report(fields, [*recording.warnings, *warnings], as_json)


def _or_default(min_radius_m: float | None) -> float:
    return Vehicle().min_path_radius_m if min_radius_m is None else min_radius_m


def _position(recording: Recording, index: int) -> dict[str, float]:
    names = "lat", "lon", "alt_m", "easting_m", "northing_m"
    return {name: float(getattr(recording, name)[index]) for name in names}


def _extent(number: int, part: "Part") -> dict[str, Any]:
    return {
        "part": number,
        "length_m": part.path.length_m,
        "first_waypoint": part.first_waypoint + 1,
        "last_waypoint": part.last_waypoint + 1,
    }


def _write(out: Path, path: "RoadPath", epsg: int | None, name: str) -> None:
    format = out.suffix.lower().removeprefix(".")
    exported = format in EXPORT_MEDIA_TYPES and format != "csv"
    with writing(out), naming(out):
        out.write_bytes(export_path(path, epsg, format, name) if exported else _table(path))


def _table(path: "RoadPath") -> bytes:
    """An unknown altitude is an empty cell."""
    points = path.sample(_ROW_SPACING_M)
    columns = *points[:3], path.altitude_at(points.s_m), *points[3:]
    rows = zip(*(column.tolist() for column in columns), strict=True)
    text = "".join("{:.4f},{:z.4f},{:z.4f},{:z.4f},{:z.7f},{:z.8f}\n".format(*row) for row in rows)
    return (
        f"s_m,easting_m,northing_m,alt_m,yaw_rad,curvature_1pm\n{text.replace('nan', '')}".encode()
    )
