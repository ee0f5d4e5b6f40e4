"""What holds for every view, and the tools for looking into a run."""

import re

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.xdist_group("console")


NO_LABEL_COVERS_ANYTHING = """() => {
    const labels = [...document.querySelectorAll('.truck .pin-label')];
    const marks = [...labels, ...document.querySelectorAll('.truck > svg, .station > *')];
    const apart = (a, b) => a.right <= b.left || b.right <= a.left
        || a.bottom <= b.top || b.bottom <= a.top;
    return labels.every(label => marks.every(mark => mark === label
        || apart(label.getBoundingClientRect(), mark.getBoundingClientRect())));
}"""


def test_views_fit_the_screen_and_are_accessible(demo, visit):
    """Axe sees the other views in the tests of their flows."""
    user = visit(demo, theme="light", size=(1024, 700))
    for view in ("Missions", "Hauls", "Roads", "Runs", "Alarms", "Audit", "Admin", "Site"):
        user.go(view)
        expect(user.page).to_have_title(f"{view} · Haulway")
        user.check_accessibility()
        user.check_fit()
    expect(user.page.locator(".truck .leader")).to_have_count(3)
    user.page.wait_for_function(NO_LABEL_COVERS_ANYTHING)
    user.page.set_viewport_size({"width": 3840, "height": 2160})
    user.check_fit()


def test_a_run_has_one_cursor_zooms_and_replays(demo, visit):
    truck_id = demo.named("/trucks", "Truck 1")["id"]
    run_id = demo.call("GET", f"/runs?truck_id={truck_id}")["items"][-1]["id"]
    user = visit(demo, f"/runs/{run_id}?over=distance")
    page = user.page
    user.expect_lines_in("Speed")
    speed, altitude = (page.get_by_role("slider", name=name) for name in ("Speed", "Altitude"))
    expect(speed).to_have_attribute("aria-valuemax", re.compile(r"^\d{2,}"))

    speed.hover()
    expect(altitude).to_have_attribute("aria-valuenow", speed.get_attribute("aria-valuenow"))
    expect(user.region("Map of the run").locator(".truck > svg")).to_be_visible()
    speed.press("+")
    expect(user.button("Show all")).to_be_visible()
    assert float(altitude.get_attribute("aria-valuemin")) > 1

    speed.press("Home")
    start = speed.get_attribute("aria-valuenow")
    user.button("Replay").press("Enter")
    expect(altitude).not_to_have_attribute("aria-valuenow", start)

    page.goto("/runs/survey")
    user.sees("averaged over the latest")
    user.check_accessibility()


def test_the_api_reference_lists_every_route(demo, visit):
    user = visit(demo, "/docs")
    paths = demo.client.get(f"{demo.url}/openapi.json").json()["paths"]
    expect(user.page.locator("details")).to_have_count(sum(map(len, paths.values())))
    engage = user.page.locator("details", has_text="/api/v1/trucks/{id}/engage")
    engage.locator("summary").click()
    engage.get_by_role("link", name="ProblemDocument").click()
    expect(user.page.locator(":target")).to_contain_text("blockers")
