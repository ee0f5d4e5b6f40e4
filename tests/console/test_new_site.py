"""A server with nothing on it yet, and one that goes away."""

import io
import signal
import time

import pytest
from PIL import Image
from playwright.sync_api import expect

pytestmark = pytest.mark.xdist_group("console")


def test_a_first_start_leads_to_a_road_and_a_truck(new_site, visit):
    user = visit(new_site)
    steps = user.region("First steps").get_by_role("link")
    expect(steps).to_have_text(["Import a road", "Approve it", "Add a truck"])
    steps.first.click()
    user.sees("No roads yet")
    for view, text in {
        "Dispatch": "Approve a road first",
        "Missions": "No open missions",
        "Runs": "No runs yet",
        "Admin": "No trucks yet",
    }.items():
        user.go(view)
        user.sees(text)

    user.expected_errors.append("status of 404")
    user.page.goto("/trucks/99")
    user.sees("There is no truck 99.")


def test_an_admin_sets_the_frame_the_image_and_the_shifts(new_site, visit):
    user = visit(new_site, "/admin/site")
    page = user.page
    user.answer("Edit", "Save", {"EPSG code of the site frame": 31982})
    expect(user.figure("Site frame")).to_have_text("EPSG:31982")

    Image.new("RGB", (40, 30), "tan").save(png := io.BytesIO(), "PNG")
    user.button("Add an image").click()
    file = {"name": "pit.png", "mimeType": "image/png", "buffer": png.getvalue()}
    page.get_by_label("Image", exact=True).set_input_files(file)
    edges = {"West": 590_000, "South": 9_330_000, "East": 590_400, "North": 9_330_300}
    for edge, metres in edges.items():
        page.get_by_label(edge).fill(str(metres))
    user.button("Upload").click()
    user.sees("It covers 400 m by 300 m.")
    expect(page.get_by_alt_text("The site from above")).not_to_have_js_property("naturalWidth", 0)
    user.answer("Remove", "Remove the image")
    expect(user.button("Add an image")).to_be_visible()

    user.go("Production")
    user.answer("Shifts", "Save", {"Shifts start at": "7:15", "Time zone": "America/Belem"})
    expect(page.get_by_role("heading", name="This shift")).to_contain_text(":15 to")
    shifts = new_site.call("GET", "/shifts")
    assert (shifts["starts"], shifts["timezone"]) == (["07:15"], "America/Belem")


def test_a_silent_truck_is_declared_off_the_roads(new_site, visit):
    truck_id = new_site.call("POST", "/trucks", name="Towed")["id"]
    user = visit(new_site, f"/trucks/{truck_id}")
    user.sees("The truck has not reported a position.")
    user.answer("Off the roads", "Free its space")
    expect(user.page.get_by_role("dialog")).to_be_hidden()
    user.go("Audit")
    expect(user.row("the audit log", "truck.off_roads")).to_contain_text("Towed")
    new_site.call("DELETE", f"/trucks/{truck_id}")


def test_a_silent_server_shows_within_3_s_and_the_page_recovers_by_itself(new_site, visit):
    """The seconds are those of the page's own clock, which stands still unless it is run."""
    user = visit(new_site, "about:blank")
    clock, live = user.page.clock, user.page.get_by_text("Live", exact=True)
    clock.install(time=time.time())
    user.page.goto("/admin")
    expect(live).to_be_visible()
    user.sees("No alarms")
    clock.pause_at(time.time() + 3600)
    expect(live).to_be_visible()

    new_site.process.send_signal(signal.SIGSTOP)
    try:
        time.sleep(0.5)  # For a message that is already on its way.
        clock.run_for(3000)
        user.sees("No contact with the server.")
        clock.resume()
        expect(user.region("Alarm banner")).to_have_text("Alarms not known")
        expect(user.button("Add a truck")).to_be_disabled()
        user.check_accessibility()
    finally:
        new_site.process.send_signal(signal.SIGCONT)

    expect(user.page.get_by_role("alert")).to_have_count(0)
    expect(user.button("Add a truck")).to_be_enabled()
