"""The processes under test."""

import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path

import psutil
from websockets.asyncio.client import connect

from haulway_cli.demo.rest import Rest

_SERVE = "from haulway_cli.main import main; main()", "serve", "--port", "0"


@contextmanager
def started(*arguments):
    """A Python process that prints its address, and that address."""
    with subprocess.Popen([sys.executable, *arguments], stdout=subprocess.PIPE, text=True) as child:
        try:
            yield psutil.Process(child.pid), child.stdout.readline().split()[-1]
        finally:
            child.terminate()


class Served:
    """`haulway serve` on SQLite, with its default settings."""

    def __init__(self, folder: Path, process: psutil.Process, url: str, token: str):
        self.database = folder / "haulway.db"
        self.process, self.url, self.token = process, url, token
        self.rest = Rest(url, token)

    def memory_mb(self) -> float:
        processes = self.process, *self.process.children(recursive=True)
        return sum(each.memory_info().rss for each in processes) / 1e6

    def cpu_s(self) -> float:
        return sum(self.process.cpu_times()[:2])

    def stored(self) -> tuple[int, int]:
        """The samples in the database, and the bytes of all of it."""
        query = (
            "SELECT (SELECT coalesce(sum(samples), 0) FROM chunks), page_count * page_size"
            " FROM pragma_page_count, pragma_page_size"
        )
        with closing(sqlite3.connect(self.database)) as connection:
            return connection.execute(query).fetchone()


@contextmanager
def serving(folder: Path, token: str):
    with started("-c", *_SERVE, "--data-dir", str(folder)) as (process, url):
        yield Served(folder, process, url, token)


def copy_database(source: Path, target: Path) -> None:
    target.parent.mkdir()
    with closing(sqlite3.connect(source)) as reader, closing(sqlite3.connect(target)) as writer:
        reader.backup(writer)


def socket_to(url: str, name: str, token: str):
    return connect(
        f"{url.replace('http', 'ws', 1)}/api/v1/{name}",
        additional_headers={"Authorization": f"Bearer {token}"},
        proxy=None,
        compression=None,
        ping_interval=None,
        open_timeout=60,
        max_size=None,
        max_queue=None,
    )
