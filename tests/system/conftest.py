import pytest

from tests.system.processes import Process


@pytest.fixture
def start(tmp_path):
    """Starts `haulway ...` in the test's folder, and ends it with the test."""
    started = []

    def start(*arguments):
        started.append(Process(tmp_path, *arguments))
        return started[-1]

    yield start
    for process in started:
        process.close()
