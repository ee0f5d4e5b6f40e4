"""How commands answer: a table for people, or one JSON object for programs."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Annotated, Any

import typer

EXIT_BAD_OUTCOME = 1
EXIT_BAD_INPUT = 2

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]


def report(fields: Mapping[str, Any], warnings: Iterable[str], as_json: bool) -> None:
    """Print a command's result on standard output and its warnings on standard error."""
    warnings = list(warnings)
    for warning in warnings:
        typer.echo(f"warning: {warning}", err=True)
    if as_json:
        typer.echo(json.dumps(_without_nan({**fields, "warnings": warnings})))
        return
    rows = list(_rows(_without_nan(fields)))
    width = max((len(name) for name, _ in rows), default=0)
    for name, text in rows:
        typer.echo(f"{name:<{width}}  {text}")


def _without_nan(value: Any) -> Any:
    """JSON has no NaN or infinity: they become null."""
    if isinstance(value, Mapping):
        return {key: _without_nan(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_without_nan(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _rows(fields: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for name, value in fields.items():
        if isinstance(value, Mapping):
            yield from _rows(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", _text(name, value)


def _text(name: str, value: Any) -> str:
    if value is None:
        return "-"
    if isinstance(value, list):
        return ", ".join(_text(name, item) for item in value)
    if isinstance(value, float):
        decimals = 8 if name in ("lat", "lon") else 6 if abs(value) < 2 else 2
        return f"{value:.{decimals}f}".rstrip("0").rstrip(".")
    return str(value)
