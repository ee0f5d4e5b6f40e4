"""The console's main thread and heap with a large fleet, beside the demo's own trucks.

The large fleet is made on the way to the browser: each message of the real demo is filled up with
copies of its hauling truck, spread along that truck's route.
"""

import json
import sys
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

from support import output

sys.path.append(str(Path(__file__).resolve().parents[1] / "scripts"))

from live_console import SIGN_IN_LINK, launch_chromium, running

SETTLE_MS = 5000
TRACED_S = 20
FIRST_COPY_ID = 1000


def copies_of(truck, profile, count):
    progress = truck["progress"]
    for number in range(count):
        s_m = ((progress["s_m"] or 0) + number / count * profile["s_m"][-1]) % profile["s_m"][-1]
        pose = {
            name: float(np.interp(s_m, profile["s_m"], profile[name]))
            for name in ("easting_m", "northing_m", "yaw_rad")
        }
        identity = {"id": FIRST_COPY_ID + number, "name": f"Copy {number + 1}"}
        yield truck | pose | identity | {"progress": progress | {"s_m": s_m}}


def fill_up_the_fleet(page, profile, trucks):
    def relay(browser_side):
        def pass_on(text):
            message = json.loads(text)
            if fleet := message.get("trucks"):
                fleet += copies_of(fleet[0], profile, trucks - len(fleet))
            browser_side.send(json.dumps(message))

        browser_side.connect_to_server().on_message(pass_on)

    page.route_web_socket("**/api/v1/live", relay)


def task_times_ms(page):
    """CPU time, so that a busy computer does not count against the page."""
    browser = page.context.browser
    browser.start_tracing(page=page, categories=["toplevel"])
    page.wait_for_timeout(1000 * TRACED_S)
    events = json.loads(browser.stop_tracing())["traceEvents"]
    main = {(e["pid"], e["tid"]) for e in events if e["args"].get("name") == "CrRendererMain"}
    return [
        event.get("tdur", 0) / 1000
        for event in events
        if (event["pid"], event["tid"]) in main and event["name"].endswith("::RunTask")
    ]


def heap_mb(page):
    session = page.context.new_cdp_session(page)
    session.send("HeapProfiler.collectGarbage")
    return session.send("Runtime.getHeapUsage")["usedSize"] / 1e6


def measure(context, profile, trucks, path, seconds):
    page = context.new_page()
    fill_up_the_fleet(page, profile, trucks)
    page.goto(path)
    page.locator(".truck").nth(trucks - 1).wait_for(state="attached")
    page.wait_for_timeout(SETTLE_MS)
    tasks_ms = task_times_ms(page)
    figures = {"longest_task_ms": max(tasks_ms), "busy_share": sum(tasks_ms) / 1000 / TRACED_S}
    figures["first_heap_mb"] = heap_mb(page)
    page.wait_for_timeout(1000 * seconds)
    figures["last_heap_mb"] = heap_mb(page) if seconds else None
    page.close()
    return figures


def run(trucks, seconds):
    demo = running("demo", "--port", 0, "--no-browser", until=SIGN_IN_LINK)
    with demo as (_, link), sync_playwright() as playwright:
        url, code = link.split("/sign-in#code=")
        screen = {"width": 1920, "height": 1080}
        context = launch_chromium(playwright).new_context(base_url=url, viewport=screen)
        context.set_default_timeout(120_000)
        context.request.post("/api/v1/login", data={"code": code}, headers={"Origin": url})
        profile = context.request.get("/api/v1/runs/1/profile").json()
        return {
            "site_baseline": measure(context, profile, 1, "/", 0),
            "truck": measure(context, profile, trucks, "/trucks/1", 0),
            "site": measure(context, profile, trucks, "/", seconds),
        }


def main():
    parser = output.parser(__doc__)
    parser.add_argument("--trucks", type=int, default=100)
    parser.add_argument("--seconds", type=int, default=600, help="how long to watch the heap")
    arguments = parser.parse_args()
    output.show({"views": run(arguments.trucks, arguments.seconds)}, arguments.json)


if __name__ == "__main__":
    main()
