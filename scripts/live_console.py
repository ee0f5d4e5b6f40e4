"""A real server and a real browser, for the console's tests and its picture."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import NamedTemporaryFile

from playwright.sync_api import Browser, Playwright

HAULWAY = Path(sys.executable).with_name("haulway")
SIGN_IN_LINK = r"http://\S+#code=\S+(?=\s)"
SERVER_URL = r"http://127\.0\.0\.1:\d+(?=\D)"

# A first start compiles the controllers.
_START_DEADLINE_S = 240
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-gpu"]


def system_chromium() -> str | None:
    found = (shutil.which(name) for name in ("chromium", "chromium-browser", "google-chrome"))
    return next(filter(None, found), None)


def launch_chromium(playwright: Playwright) -> Browser:
    """The one on the PATH, or else Playwright's own."""
    return playwright.chromium.launch(executable_path=system_chromium(), args=_QUIET)


@contextmanager
def running(*arguments: object, until: str) -> Iterator[tuple[subprocess.Popen[bytes], str]]:
    """Runs `haulway`, and yields it with the first match of `until` in what it prints."""
    environment = {key: value for key, value in os.environ.items() if "HAULWAY_" not in key}
    with NamedTemporaryFile() as log:
        command = [str(part) for part in (HAULWAY, *arguments)]
        process = subprocess.Popen(command, stdout=log, stderr=log, env=environment)
        try:
            deadline_s = time.monotonic() + _START_DEADLINE_S
            while not (match := re.search(until, printed := Path(log.name).read_text())):
                if process.poll() is not None or time.monotonic() > deadline_s:
                    raise RuntimeError(f"haulway {arguments[0]} did not start:\n{printed}")
                time.sleep(0.1)
            yield process, match[0]
        finally:
            process.send_signal(signal.SIGCONT)
            process.terminate()
            try:
                process.wait(20)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
