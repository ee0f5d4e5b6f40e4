"""Remakes docs/console.png from the running demo: `.venv/bin/python scripts/screenshot.py`."""

import io
from pathlib import Path

from live_console import SIGN_IN_LINK, launch_chromium, running
from PIL import Image
from playwright.sync_api import Page, expect, sync_playwright

PICTURE = Path(__file__).resolve().parents[1] / "docs" / "console.png"
UNDER_WAY_MS = 12_000


def send_off(page: Page, truck: str, station: str) -> None:
    page.get_by_role("listitem", name=truck).get_by_role("button", name="Dispatch").click()
    page.get_by_role("region", name="Destinations").get_by_role("button", name=station).click()
    page.get_by_role("button", name="Dispatch and engage").click()
    page.get_by_role("button", name="Engage now").click()
    expect(page.get_by_text("Engage confirmed")).to_be_visible(timeout=30_000)
    page.get_by_role("link", name="Site", exact=True).click()


def main() -> None:
    demo = running("demo", "--port", 0, "--speed", 10, "--no-browser", until=SIGN_IN_LINK)
    with demo as (_, link), sync_playwright() as playwright:
        page = launch_chromium(playwright).new_page(
            viewport={"width": 1560, "height": 940}, device_scale_factor=1.5, color_scheme="dark"
        )
        page.goto(link)
        send_off(page, "Truck 7", "Waste dump")
        page.wait_for_timeout(UNDER_WAY_MS)
        picture = Image.open(io.BytesIO(page.screenshot()))
    picture.save(PICTURE, optimize=True)
    print(PICTURE)


if __name__ == "__main__":
    main()
