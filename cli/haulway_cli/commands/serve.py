"""`haulway serve`"""

import gc
import shlex
import signal
import sys
from pathlib import Path
from typing import Annotated

import typer

from haulway_cli.site_options import DataDir


def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(help="0 takes any free port.")] = 8000,
    data_dir: DataDir = None,
    tls_certificate: Annotated[Path | None, typer.Option(help="A PEM file, for https.")] = None,
    tls_key: Annotated[Path | None, typer.Option(help="The certificate's key.")] = None,
) -> None:
    """Run the server: the console, the REST API and the trucks' socket."""
    from haulway_backend import logs
    from haulway_backend.server import Server, listen
    from haulway_backend.settings import load_settings

    settings = load_settings(data_dir=data_dir, tls_certificate=tls_certificate, tls_key=tls_key)
    logs.configure(settings)
    with Server(settings, listen(host, port)) as server:
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: server.stop())
        # What start-up made lives for ever: the collector need not walk it while trucks wait.
        gc.freeze()
        gc.set_threshold(10_000, 5, 100)
        # A stop's look-up in the database must not wait long for each turn among busy threads.
        sys.setswitchinterval(0.001)
        typer.echo(f"Haulway is serving at {server.url}")
        if not server.setup.accounts():
            where = f" --data-dir {shlex.quote(str(data_dir))}" if data_dir else ""
            typer.echo("There is no account yet. Create the first one, in another terminal:")
            typer.echo(f"  haulway account create NAME --role admin{where}")
        if not settings.tls_certificate and not host.startswith(("127.", "::1", "localhost")):
            typer.echo("warning: without TLS, passwords and tokens travel in the clear", err=True)
        server.wait()
