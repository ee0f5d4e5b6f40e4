"""How lists and plots slow down with ten times the stored runs."""

import sqlite3
import statistics
import time
from contextlib import closing
from pathlib import Path

from support.load.servers import copy_database, serving

_ROUNDS = 15
# The columns of each table that a copy renumbers.
_RENUMBERED = {
    "missions": ("id", "run_id"),
    "runs": ("id", "mission_id"),
    "courses": ("run_id",),
    "chunks": ("id", "run_id"),
}


def slowdowns(small: Path, token: str) -> dict[str, dict[str, float]]:
    """Both sites are asked in turn, so that the computer's other work falls on both alike."""
    _end_runs(small / "haulway.db")
    with serving(small, token) as few:
        runs = few.rest.get("/runs?limit=1000")["items"]
        run = runs[len(runs) // 2]
        copy_database(few.database, (large := small.with_name("large")) / "haulway.db")
        _multiply(large / "haulway.db", 10)
        # Pages that both sites fill.
        size = min(len(runs), 100)
        routes = {
            "runs": f"/runs?limit={size}",
            "runs of a truck": f"/runs?truck_id={run['truck_id']}&limit=1",
            "missions": f"/missions?limit={size}",
            "plot": f"/runs/{run['id']}/series",
        }
        with serving(large, token) as many:
            return {name: _compare(few, many, route) for name, route in routes.items()}


def _compare(few, many, route: str) -> dict[str, float]:
    rounds = [[_ms(site, route) for site in (few, many)] for _ in range(_ROUNDS)]
    few_ms, many_ms = map(statistics.median, zip(*rounds, strict=True))
    return {"ms": few_ms, "tenfold_ms": many_ms, "ratio": many_ms / few_ms}


def _ms(site, route: str) -> float:
    began_s = time.perf_counter()
    site.rest.get(route)
    return 1000 * (time.perf_counter() - began_s)


def _end_runs(database: Path) -> None:
    with closing(sqlite3.connect(database)) as connection, connection:
        connection.execute("UPDATE missions SET state = 'completed', ended_at = started_at")
        connection.execute("UPDATE runs SET outcome = 'arrived', ended_at = started_at")


def _multiply(database: Path, times: int) -> None:
    apart = 10_000_000
    with closing(sqlite3.connect(database)) as connection, connection:
        for table, numbers in _RENUMBERED.items():
            names = [row[1] for row in connection.execute(f"PRAGMA table_info({table})")]
            for copy in range(1, times):
                columns = (f'"{name}"' + f" + {copy * apart}" * (name in numbers) for name in names)
                source = f"SELECT {', '.join(columns)} FROM {table} WHERE {numbers[0]} < {apart}"
                connection.execute(f"INSERT INTO {table} {source}")
