import pytest

from tests.backend.bench import Site


@pytest.fixture(scope="session")
def site(tmp_path_factory, new_database_url):
    """One server for all tests that leave the rest of the site as it was."""
    with Site(tmp_path_factory.mktemp("site"), database_url=new_database_url()) as site:
        yield site


@pytest.fixture
def own_site(tmp_path, new_database_url):
    with Site(tmp_path / "site", database_url=new_database_url()) as site:
        yield site
