"""Sees to it that the console's tests have a Chromium: the system's, or else Playwright's own."""

import subprocess
import sys

from live_console import system_chromium

INSTALL = sys.executable, "-m", "playwright", "install", "chromium"

if __name__ == "__main__":
    found = system_chromium() or subprocess.run(INSTALL, check=False).returncode == 0
    if not found:
        print("No Chromium could be installed. Install one, or the browser tests are skipped.")
