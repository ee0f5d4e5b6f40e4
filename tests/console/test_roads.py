"""Getting a road in: by driving it, or from a file."""

import math
import re

import pytest
from playwright.sync_api import expect

from haulway_simulator.mine import sample_mine
from tests.console.visit import place_of

pytestmark = pytest.mark.xdist_group("console")


def survey_csv(header):
    """300 m of gentle curve that climbs 5%, well away from the sample mine's roads."""
    rows = [
        f"{-6.03 + 200 * math.sin(s / 200) / 110_600:.8f},"
        f"{-50.12 + 200 * (1 - math.cos(s / 200)) / 110_700:.8f},{600 + s / 20:.2f}"
        for s in range(0, 301, 2)
    ]
    return "\n".join([header, *rows]).strip().encode()


def choose_file(user, content):
    file = {"name": "survey.csv", "mimeType": "text/csv", "buffer": content}
    user.page.get_by_label("File", exact=True).set_input_files(file)
    user.page.get_by_role("button", name="Import", exact=True).click()


def at_the_end_of_the_spare_road(truck):
    road = sample_mine().spare_road
    end = road.point_at(road.length_m)[:2]
    return math.dist(place_of(truck), end) < 5 and truck["speed_mps"] < 0.1


def expect_length(user, metres):
    expect(user.figure("Length")).to_have_text(re.compile(rf"^{metres}\sm"))


def test_a_road_is_recorded_approved_and_driven(demo, visit):
    truck_id = demo.named("/trucks", "Truck 2")["id"]
    user = visit(demo, f"/trucks/{truck_id}")
    page = user.page
    user.simulate("To spare road")
    user.answer("Record a road", "Start recording", {"Name of the road": "Bench 12"})
    user.sees(re.compile(r"[1-9]\d* waypoints"))
    user.simulate("Drive by hand")
    demo.wait_for_truck(truck_id, at_the_end_of_the_spare_road)
    user.button("Finish recording").click()

    page.get_by_role("link", name="Review Bench 12").click()
    expect_length(user, r"2[89]\d")
    user.button("Approve for driving").click()
    expect(user.button("Approve for driving")).to_be_disabled()

    page.go_back()
    user.simulate("To spare road")
    user.button("Dispatch").click()
    user.button("Bench 12", user.region("Roads")).click()
    user.answer("Dispatch and engage", "Engage now")
    user.sees("Engage confirmed by the truck")
    demo.wait_for_truck(truck_id, lambda truck: (truck["progress"]["s_m"] or 0) > 30)
    demo.cancel_work(truck_id)
    run = demo.call("GET", f"/runs?truck_id={truck_id}")["items"][0]
    assert [leg["name"] for leg in run["legs"]] == ["Bench 12"]


def test_a_file_without_a_header_is_named_imported_and_edited(demo, visit):
    user = visit(demo, "/roads", theme="light")
    page = user.page
    user.expected_errors.append("status of 422")
    user.button("Import a file").click()
    choose_file(user, b"")
    expect(page.get_by_role("alert")).to_contain_text("empty")
    choose_file(user, survey_csv(header=""))
    for number, role in enumerate(("Latitude", "Longitude", "Altitude"), start=1):
        page.get_by_label(f"Column {number} holds").select_option(label=role)
    user.check_accessibility()
    page.get_by_role("button", name="Import", exact=True).click()

    page.get_by_role("link", name="Review survey").click()
    expect_length(user, 300)
    expect(user.figure("Steepest")).to_contain_text("5.0%")
    user.expect_lines_in("Curvature", "Grade", "Speed, loaded", "Altitude")
    user.check_accessibility()

    user.answer("Name and limit", "Save", {"Name": "North ramp", "Speed limit, km/h": 25})
    expect(page.get_by_role("heading", level=1)).to_have_text("North ramp")
    expect(user.figure("Speed limit")).to_contain_text("25")
    user.answer("Trim", "Keep this stretch", {"From, m": 20, "To, m": 270})
    expect_length(user, 250)
    user.answer("Split", "Split in two", {"At, m": 100})
    expect_length(user, 100)
    user.answer("Reverse", "Reverse the road")
    page.get_by_role("slider", name="Cursor on Grade").click()
    expect(page.get_by_role("figure", name="Grade")).to_contain_text("−5.0")

    user.button("Approve for driving").click()
    expect(user.button("Approve for driving")).to_be_disabled()
    user.answer("Place a station", "Place", {"Name": "North shovel", "At, m": 60})
    user.sees("North shovel", user.region("Map of the road"))
    with page.expect_download() as download:
        page.get_by_role("link", name="GPX").click()
    assert "<name>North ramp</name>" in download.value.path().read_text()

    user.answer("Remove North shovel", "Remove the station")
    expect(page.get_by_text("North shovel")).to_have_count(0)
    user.answer("Retire", "Retire the road")
    expect(page.get_by_role("button", name="Retire", exact=True)).to_be_disabled()
    assert demo.named("/segments", "North ramp")["status"] == "retired"
