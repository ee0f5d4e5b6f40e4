"""Sees to it that the console's tests have a Chromium: the system's, or else Playwright's own."""

import shutil
import subprocess
import sys

NAMES = "chromium", "chromium-browser", "google-chrome"
INSTALL = sys.executable, "-m", "playwright", "install", "chromium"

if __name__ == "__main__":
    found = any(map(shutil.which, NAMES)) or subprocess.run(INSTALL, check=False).returncode == 0
    if not found:
        print("No Chromium could be installed. Install one, or the browser tests are skipped.")
