import pytest

from tests.backend.bench import Site


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    """One server for all tests that leave the rest of the site as it was."""
    with Site(tmp_path_factory.mktemp("site")) as site:
        yield site


@pytest.fixture
def own_site(tmp_path):
    with Site(tmp_path / "site") as site:
        yield site
