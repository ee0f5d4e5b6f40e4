"""A site's REST API, and one person's browser on it."""

import math
import re
import time
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from subprocess import Popen

import httpx
from playwright.sync_api import expect

ROOT = Path(__file__).resolve().parents[2]
AXE = ROOT / "frontend/node_modules/axe-core/axe.min.js"
DEADLINE_MS = 90_000
PASSWORD = "correct horse battery"
OVERFLOWING = """[...document.querySelectorAll('html, .page, .side, .panel.flush')]
    .filter(box => box.scrollWidth > box.clientWidth + 1).map(box => box.className)"""


def place_of(truck):
    return truck["easting_m"] or 0, truck["northing_m"] or 0


@dataclass
class Site:
    url: str
    process: Popen
    link: str = ""
    homes: dict = field(default_factory=dict)

    @cached_property
    def client(self):
        headers = {"Origin": self.url}
        return httpx.Client(
            base_url=f"{self.url}/api/v1", headers=headers, timeout=60, trust_env=False
        )

    def call(self, method, route, **body):
        response = self.client.request(method, route, json=body or None)
        assert response.is_success, response.text
        return response.json() if response.content else None

    def named(self, route, name):
        return next(item for item in self.call("GET", route)["items"] if item["name"] == name)

    def wait_for_truck(self, truck_id, condition):
        deadline_s = time.monotonic() + DEADLINE_MS / 1000
        while not condition(truck := self.call("GET", f"/trucks/{truck_id}")):
            assert time.monotonic() < deadline_s, truck
            time.sleep(0.1)

    def park_on_own_road(self, truck_id):
        """Puts a demo truck back where it began, and returns that place."""
        self.call("POST", f"/demo/trucks/{truck_id}/actions/to_own_road")
        home = self.homes[truck_id]
        self.wait_for_truck(truck_id, lambda truck: math.dist(place_of(truck), home) < 1)
        starts = f"/trucks/{truck_id}/starts"
        self.wait_for_truck(truck_id, lambda _: self.call("GET", starts)["items"])
        return self.call("GET", starts)["items"][0]

    def cancel_work(self, truck_id):
        for mission in self.call("GET", f"/missions?open=true&truck_id={truck_id}")["items"]:
            self.call("POST", f"/missions/{mission['id']}/cancel")
        self.wait_for_truck(truck_id, lambda truck: truck["mode"] not in ("autonomous", "stopping"))

    def add_account(self, name, role):
        self.call("POST", "/accounts", name=name, password=PASSWORD, role=role)
        return {"name": name, "password": PASSWORD}


class Visit:
    def __init__(self, browser, site, signed_in=True, theme="dark", size=(1280, 800)):
        context = browser.new_context(
            base_url=site.url,
            color_scheme=theme,
            viewport={"width": size[0], "height": size[1]},
            reduced_motion="reduce",
        )
        context.set_default_timeout(DEADLINE_MS)
        if signed_in:
            cookies = site.client.cookies.items()
            context.add_cookies([{"name": k, "value": v, "url": site.url} for k, v in cookies])
        self.site = site
        self.page = context.new_page()
        self.troubles = []
        self.requests = []
        # The browser itself logs each refused request, so a test names those that it provokes.
        self.expected_errors = []
        self.page.on("console", self._check_message)
        self.page.on("pageerror", lambda error: self.troubles.append(error.stack))
        self.page.on("request", self._check_request)
        self.page.on("websocket", self._check_request)

    def _check_message(self, message):
        if message.type == "error" and not any(e in message.text for e in self.expected_errors):
            self.troubles.append(f"{message.text} at {message.location['url']}")

    def _check_request(self, request):
        self.requests.append(request.url)
        if not re.sub("^ws", "http", request.url).startswith((f"{self.site.url}/", "data:")):
            self.troubles.append(f"request to {request.url}")

    def button(self, name, within=None):
        return (within or self.page).get_by_role("button", name=name)

    def region(self, name):
        return self.page.get_by_role("region", name=name, exact=True)

    def sees(self, text, within=None):
        expect((within or self.page).get_by_text(text).first).to_be_visible()

    def go(self, view):
        self.page.get_by_role("navigation", name="Views").get_by_role("link", name=view).click()

    def row(self, table, text):
        return self.page.get_by_role("table", name=table).get_by_role("row", name=text)

    def figure(self, label):
        return self.page.locator("dt", has_text=re.compile(f"^{label}$")).locator("+ dd")

    def answer(self, opener, confirm, fields=None, within=None):
        """Opens a dialog, fills it in, and confirms it."""
        self.button(opener, within).click()
        dialog = self.page.get_by_role("dialog")
        for label, value in (fields or {}).items():
            dialog.get_by_label(label, exact=True).fill(str(value))
        dialog.get_by_role("button", name=confirm, exact=True).click()

    def sign_in(self, name, password):
        self.page.get_by_label("Name", exact=True).fill(name)
        self.page.get_by_label("Password").fill(password)
        self.page.keyboard.press("Enter")

    def simulate(self, choice):
        self.button("Simulate").click()
        self.page.get_by_role("dialog").get_by_text(choice, exact=True).click()
        expect(self.page.get_by_role("dialog")).to_be_hidden()

    def click_on_map(self, easting_m, northing_m):
        """Finds the place as a person would: from where two known stations are drawn."""
        stations = sorted(self.site.call("GET", "/stations")["items"], key=lambda s: s["easting_m"])
        west, east = stations[0], stations[-1]
        pins = [self.page.locator(".station", has_text=s["name"]) for s in (west, east)]
        expect(pins[0].locator(".station-sign")).to_be_visible()
        at_west, at_east = (pin.evaluate("pin => pin.getBoundingClientRect()") for pin in pins)
        px_per_m = (at_east["x"] - at_west["x"]) / (east["easting_m"] - west["easting_m"])
        self.page.mouse.click(
            at_west["x"] + (easting_m - west["easting_m"]) * px_per_m,
            at_west["y"] - (northing_m - west["northing_m"]) * px_per_m,
        )

    def expect_lines_in(self, *plots):
        for title in plots:
            lines = self.page.get_by_role("figure", name=title, exact=True).locator("path.js-line")
            expect(lines.last).to_have_attribute("d", re.compile("L"))

    def check_fit(self):
        expect(self.page.locator(".loading")).to_have_count(0)
        assert self.page.evaluate(OVERFLOWING) == [], self.page.url
        expect(self.button("All-stop")).to_be_in_viewport(ratio=1)

    def check_accessibility(self):
        expect(self.page.locator(".loading")).to_have_count(0)
        if not self.page.evaluate("'axe' in window"):
            self.page.evaluate(AXE.read_text())
        found = self.page.evaluate("axe.run({resultTypes: ['violations']}).then(r => r.violations)")
        serious = [
            (rule["id"], node["html"][:200], node["failureSummary"])
            for rule in found
            if rule["impact"] in ("serious", "critical")
            for node in rule["nodes"]
        ]
        assert serious == [], self.page.url
