"""With HAULWAY_TEST_DATABASE=postgresql, the `site` fixtures run on PostgreSQL."""

import itertools
import os
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

import psycopg
import pytest

from tests.backend.bench import Site

ON_POSTGRESQL = os.environ.get("HAULWAY_TEST_DATABASE") == "postgresql"


@pytest.fixture(scope="session")
def new_postgresql_url(missing):
    """Makes empty databases, in a PostgreSQL of the tests' own on a free port."""
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/pg_ctl"))
    if not (pg_ctl := debian[-1] if debian else shutil.which("pg_ctl")):
        missing("PostgreSQL's server programs")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    url, numbers = f"postgresql://haulway@127.0.0.1:{port}", itertools.count()
    # PostgreSQL refuses to run as root.
    user = "nobody" if os.geteuid() == 0 else None

    def create():
        name = f"site_{next(numbers)}"
        with psycopg.connect(f"{url}/postgres", autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return f"{url}/{name}"

    with tempfile.TemporaryDirectory() as folder:

        def control(*arguments):
            command = [pg_ctl, "--silent", "-D", folder, *arguments]
            subprocess.run(command, user=user, cwd=folder, check=True)

        if user:
            shutil.chown(folder, user)
        control("init", "-o", "--no-sync -U haulway -A trust -E UTF8 --no-locale")
        control("start", "-l", "log", "-o", f"-F -h 127.0.0.1 -p {port} -k ''")
        yield create
        control("stop", "-m", "immediate")


def _site_in(folder, request):
    url = request.getfixturevalue("new_postgresql_url")() if ON_POSTGRESQL else None
    return Site(folder, database_url=url)


@pytest.fixture(scope="session")
def site(tmp_path_factory, request):
    """One server for all tests that leave the rest of the site as it was."""
    with _site_in(tmp_path_factory.mktemp("site"), request) as site:
        yield site


@pytest.fixture
def own_site(tmp_path, request):
    with _site_in(tmp_path / "site", request) as site:
        yield site
