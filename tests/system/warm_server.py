"""Importing this runs a server once, so that processes forked afterwards start theirs quickly."""

from pathlib import Path
from tempfile import TemporaryDirectory

from haulway_backend.server import Server, listen
from haulway_backend.settings import Settings
from haulway_cli.demo.rest import Rest

with (
    TemporaryDirectory() as folder,
    Server(Settings(data_dir=Path(folder)), listen("127.0.0.1", 0)) as server,
):
    Rest(server.url, server.setup.token("warm", "admin")).post("/trucks", name="warm")
