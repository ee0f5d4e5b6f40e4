"""Installs Haulway as a user would, from a git URL and from a wheel, on a PATH with no Node.

Each goes into a new environment with only the declared dependencies, and must run `haulway sim` and
`haulway demo` outside the checkout. The git URL is that of the last commit.
"""

import http.cookiejar
import json
import os
import re
import shutil
import subprocess
import sys
import threading
import time
import urllib.request
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parents[1]
GIT_URL = f"git+{ROOT.as_uri()}"
PATIENCE_S = 900
_ROAD = "lat,lon,alt_m\n" + "".join(f"{-6.06 + i * 1e-5:.6f},-50.18,600\n" for i in range(60))


class Install:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._bin, tools = folder / "venv" / "bin", folder / "tools"
        tools.mkdir()
        for name in ("git", "sh", "env", "uname"):
            (tools / name).symlink_to(shutil.which(name) or sys.exit(f"{name} is needed"))
        unwanted = "HAULWAY_", "PYTHON", "NUMBA_", "VIRTUAL_ENV"
        kept = {name: value for name, value in os.environ.items() if not name.startswith(unwanted)}
        self._how = {"cwd": folder, "env": kept | {"PATH": f"{self._bin}:{tools}"}, "text": True}
        subprocess.run([sys.executable, "-m", "venv", folder / "venv"], check=True)
        (folder / "road.csv").write_text(_ROAD)

    def run(self, program: str, *arguments: str | Path) -> str:
        command = [self._bin / program, *arguments]
        return subprocess.check_output(command, timeout=PATIENCE_S, **self._how)

    def pip(self, *arguments: str | Path) -> None:
        self.run("pip", "--quiet", "--disable-pip-version-check", *arguments)

    def install(self, source: str | Path) -> None:
        self.pip("install", "--no-compile", "-c", ROOT / "constraints.txt", source)

    def check(self) -> None:
        if json.loads(self.run("haulway", "sim", "road.csv", "--json"))["outcome"] != "arrived":
            sys.exit("haulway sim did not arrive")
        command = [self._bin / "haulway", "demo", "--port", "0", "--trucks", "1", "--no-browser"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, **self._how) as demo:
            watchdog = threading.Timer(PATIENCE_S, demo.kill)
            watchdog.start()
            try:
                link = next((line.strip() for line in demo.stdout if "http://" in line), None)
                _visit(link or sys.exit("haulway demo printed no link"))
            finally:
                demo.terminate()
                demo.communicate()
                watchdog.cancel()
        if demo.returncode:
            sys.exit(f"haulway demo ended with {demo.returncode}")


def _visit(link: str) -> None:
    """The console's files are there, the link signs in, and a truck is in contact."""
    url, code = link.split("/sign-in#code=")
    cookies = urllib.request.HTTPCookieProcessor(http.cookiejar.CookieJar())
    browser = urllib.request.build_opener(cookies, urllib.request.ProxyHandler({}))
    assets = re.findall(r'"(/assets/[^"]+)"', browser.open(url).read().decode())
    if not assets or any("html" in browser.open(url + a).headers["content-type"] for a in assets):
        sys.exit("the console is missing")
    login = json.dumps({"code": code}).encode(), {"Content-Type": "application/json"}
    browser.open(urllib.request.Request(f"{url}/api/v1/login", *login))
    for _ in range(300):
        if any(
            truck["online"] for truck in json.load(browser.open(f"{url}/api/v1/trucks"))["items"]
        ):
            return
        time.sleep(0.1)
    sys.exit("no truck is online")


def from_git_url(install: Install) -> None:
    install.install(GIT_URL)


def from_wheel(install: Install) -> None:
    install.pip("wheel", "--no-deps", "--wheel-dir", "dist", ROOT)
    install.install(*install.folder.glob("dist/*.whl"))


def _try(name: str, set_up: Callable[[Install], None]) -> None:
    began_s = time.monotonic()
    with TemporaryDirectory(prefix="haulway-install-") as scratch:
        set_up(install := Install(Path(scratch)))
        install.check()
    print(f"From {name}: sim and demo run ({time.monotonic() - began_s:.0f} s)", flush=True)


def main() -> None:
    ways = {"a git URL": from_git_url, "a wheel": from_wheel}
    with ThreadPoolExecutor(len(ways)) as threads:
        list(threads.map(_try, ways, ways.values()))


if __name__ == "__main__":
    main()
