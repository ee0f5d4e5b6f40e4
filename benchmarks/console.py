"""The console's main thread and heap with a large fleet, beside the demo's own trucks.

The large fleet is made on the way to the browser: each message of the real demo is filled up with
copies of its hauling truck, spread along that truck's route. The long run is one of the demo's,
with its samples repeated.
"""

import json
import sys
import time
from itertools import cycle
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from playwright.sync_api import sync_playwright
from sqlalchemy import create_engine, select
from sqlalchemy.orm import Session

from haulway.telemetry import DECIMALS
from haulway_backend.runs import chunks
from haulway_backend.runs.models import ChunkRow, RunRow, StreamRow
from haulway_backend.store import tables  # noqa: F401 (the rows refer to other tables)
from haulway_backend.store.opening import DATABASE_FILE, sqlite_url
from support import output

sys.path.append(str(Path(__file__).resolve().parents[1] / "scripts"))

from live_console import SIGN_IN_LINK, launch_chromium, running

SETTLE_MS = 5000
TRACED_S = 20
FIRST_COPY_ID = 1000
HEAP_READINGS = 6
LONG_RUN_S = 8 * 3600
SCREEN = {"width": 1920, "height": 1080}
ACCOUNT = {"name": "benchmark", "password": "only for this benchmark"}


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
            if (fleet := message.get("trucks")) and fleet[0]["progress"]:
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
    figures["heap_mb"] = [round(heap_mb(page), 1)]
    for _ in range(HEAP_READINGS if seconds else 0):
        page.wait_for_timeout(1000 * seconds / HEAP_READINGS)
        figures["heap_mb"].append(round(heap_mb(page), 1))
    page.close()
    return figures


def signed_in(browser, url, credentials):
    context = browser.new_context(base_url=url, viewport=SCREEN, extra_http_headers={"Origin": url})
    context.set_default_timeout(120_000)
    context.request.post("/api/v1/login", data=credentials, fail_on_status_code=True)
    return context


def watch_the_demo(browser, folder, trucks, seconds):
    command = "demo", "--port", 0, "--no-browser", "--data-dir", folder
    with running(*command, until=SIGN_IN_LINK) as (_, link):
        url, code = link.split("/sign-in#code=")
        with signed_in(browser, url, {"code": code}) as context:
            context.request.post("/api/v1/accounts", data=ACCOUNT | {"role": "viewer"})
            profile = context.request.get("/api/v1/runs/1/profile").json()
            views = {
                "site_baseline": measure(context, profile, 1, "/", 0),
                "truck": measure(context, profile, trucks, "/trucks/1", 0),
                "site": measure(context, profile, trucks, "/", seconds),
            }
            for haul in context.request.get("/api/v1/hauls?open=true").json()["items"]:
                context.request.post(f"/api/v1/hauls/{haul['id']}/cancel")
            return views


def lengthen(session, run_id):
    """Repeats a run's chunks, as the server cut them, until the run lasts `LONG_RUN_S`."""
    run = session.get(RunRow, run_id)
    rows = session.scalars(select(ChunkRow).filter_by(run_id=run_id).order_by("start_time")).all()
    stream = StreamRow(truck_id=run.truck_id, name="~later than any other", stored=[])
    session.add(stream)
    session.flush()
    start, end = rows[0].start_time, rows[-1].end_time
    period_s = (end - start) / (run.samples - 1)
    for row in cycle(rows):
        if end - start >= LONG_RUN_S:
            return
        names, columns = chunks.unpack(row.data)
        times = columns[names.index("time")]
        times += end + period_s - times[0]
        end = float(times[-1])
        same = {name: getattr(row, name) for name in ("truck_id", "run_id", "samples", "stored_at")}
        place = {"first_seq": run.samples, "start_time": float(times[0]), "end_time": end}
        data = chunks.pack(names, columns, DECIMALS)
        session.add(ChunkRow(stream_id=stream.id, data=data, **same, **place))
        run.samples += row.samples


def open_run(page, run_id):
    """From the click in the list until the last plot has its line."""
    page.get_by_role("link", name="Runs", exact=True).click()
    link = page.get_by_role("link", name=f"Run {run_id}", exact=True)
    link.wait_for()
    started_s = time.perf_counter()
    link.dispatch_event("click")
    last_plot = page.get_by_role("figure", name="Lateral error", exact=True)
    last_plot.locator("path.js-line").first.wait_for(state="attached")
    seconds = time.perf_counter() - started_s
    series = page.request.get(f"/api/v1/runs/{run_id}/series?channels=time").json()
    return {"samples": series["samples"], "open_s": seconds}


def open_runs(browser, folder):
    engine = create_engine(sqlite_url(Path(folder) / DATABASE_FILE))
    with Session(engine) as session, session.begin():
        lengthen(session, 1)
    engine.dispose()
    command = "serve", "--port", 0, "--data-dir", folder
    server = running(*command, until=r"http://127\.0\.0\.1:\d+(?=\D)")
    with server as (_, url), signed_in(browser, url, ACCOUNT) as context:
        page = context.new_page()
        page.goto("/runs")
        return {
            "short_with_plotly_to_load": open_run(page, 2),
            "short_baseline": open_run(page, 3),
            "eight_hours": open_run(page, 1),
        }


def run(trucks, seconds):
    with TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = launch_chromium(playwright)
        views = watch_the_demo(browser, folder, trucks, seconds)
        return {"views": views, "runs": open_runs(browser, folder)}


def main():
    parser = output.parser(__doc__)
    parser.add_argument("--trucks", type=int, default=100)
    parser.add_argument("--seconds", type=int, default=600, help="how long to watch the heap")
    arguments = parser.parse_args()
    output.show(run(arguments.trucks, arguments.seconds), arguments.json)


if __name__ == "__main__":
    main()
