"""The `haulway` command. A subcommand's module is imported only when it is asked for."""

import os
import sys
from importlib import import_module

import typer

from haulway import __version__
from haulway.errors import InputError
from haulway_cli.output import EXIT_BAD_INPUT

# Each module in `commands` has a function of its own name, or a Typer group called `app`.
COMMANDS = (
    "demo",
    "serve",
    "agent",
    "rig",
    "sim",
    "route",
    "tune",
    "gnss",
    "can",
    "token",
    "account",
    "backup",
    "restore",
    "move",
)


def build_app(arguments: list[str]) -> typer.Typer:
    """The command line, with the subcommand that `arguments` name, or else with all of them."""
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

    @app.callback()
    def haulway(
        version: bool = typer.Option(
            False, "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ) -> None:
        """Autonomous haul trucks: drive a road once, approve it, dispatch trucks on it."""

    for name in [name for name in COMMANDS if [name] == arguments[:1]] or COMMANDS:
        module = import_module(f"haulway_cli.commands.{name}")
        if hasattr(module, "app"):
            app.add_typer(module.app, name=name)
        else:
            app.command(name)(getattr(module, name))
    return app


def main(arguments: list[str] | None = None) -> None:
    # Every matrix here is small: more threads only spin, on cores that the control loop needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    arguments = sys.argv[1:] if arguments is None else arguments
    try:
        build_app(arguments)(arguments, prog_name="haulway")
    except InputError as error:
        typer.echo(f"error: {error}", err=True)
        sys.exit(EXIT_BAD_INPUT)


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(__version__)
        raise typer.Exit
