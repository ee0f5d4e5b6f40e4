"""With HAULWAY_TEST_DATABASE=postgresql, the `site` fixtures run on PostgreSQL."""

import os

import pytest

from tests.backend.bench import Site
from tests.cluster.daemons import Postgresql

ON_POSTGRESQL = os.environ.get("HAULWAY_TEST_DATABASE") == "postgresql"


@pytest.fixture(scope="session")
def new_postgresql_url(missing):
    """Makes empty databases, in a PostgreSQL of the tests' own on a free port."""
    with Postgresql(missing) as postgresql:
        yield postgresql.new_url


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
