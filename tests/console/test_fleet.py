"""Hauls, the queue of missions, site rules and production."""

import re

import pytest
from playwright.sync_api import expect

from tests.console.visit import place_of

pytestmark = pytest.mark.xdist_group("console")


@pytest.fixture
def short_haul(demo):
    """Truck 3, with a shovel and a dump just ahead of it, whose crews take an hour."""
    truck_id = demo.named("/trucks", "Truck 3")["id"]
    start = demo.park_on_own_road(truck_id)
    stations = [
        demo.call(
            "POST", "/stations", name=name, kind=kind, service_s=3600,
            segment_id=start["segment_id"], s_m=start["s_m"] + ahead_m,
        )
        for name, kind, ahead_m in (("Near shovel", "load", 20), ("Near dump", "dump", 50))
    ]  # fmt: skip
    yield truck_id
    demo.cancel_work(truck_id)
    for station in stations:
        demo.call("DELETE", f"/stations/{station['id']}")


def test_a_haul_is_started_released_and_counted(demo, visit, short_haul):
    user = visit(demo, "/hauls")
    page = user.page
    shovel, dump = (user.row("shovels and dumps", name) for name in ("Near shovel", "Near dump"))
    user.button("Edit", shovel).click()
    page.get_by_label("A truck leaves").select_option(label="Only on a call")
    page.get_by_label("Usual payload, t").fill("28")
    user.button("Save").click()
    expect(shovel).to_contain_text("On a call")
    assert demo.named("/stations", "Near shovel")["payload_kg"] == 28_000

    user.answer("Start hauls", "Start")
    user.sees("Tick at least one truck.")
    for box in ("Truck 3", "Near shovel", "Near dump"):
        page.get_by_role("checkbox", name=box).check()
    page.get_by_role("checkbox", name="Park at the end").uncheck()
    page.get_by_label("Cycles for each truck").fill("1")
    user.check_accessibility()
    page.get_by_role("button", name="Start", exact=True).click()
    expect(user.row("open hauls", "Truck 3")).to_contain_text("0 of 1")
    expect(user.button("Release", shovel)).to_be_disabled()
    user.answer("Engage 1 truck", "Engage now")
    user.sees("Confirmed by Truck 3.")
    user.button("Done").click()
    user.answer("Release", "Release now", {"Payload, t": 31}, within=shovel)
    user.answer("Release", "Release now", within=dump)
    expect(user.row("ended hauls", "Truck 3").first).to_contain_text("Completed")

    user.go("Production")
    for table, name in (("truck", "Truck 3"), ("station", "Near shovel")):
        cells = user.row(f"production by {table}", name).get_by_role("cell")
        expect(cells.nth(2)).to_have_text("1")
        expect(cells.nth(1)).to_have_text("31 t")
    page.set_viewport_size({"width": 1024, "height": 700})
    user.check_fit()
    user.check_accessibility()


def test_work_waits_for_a_truck_out_of_service_and_can_be_ended(demo, visit, short_haul):
    user = visit(demo, f"/trucks/{short_haul}")
    user.answer("Take out of service", "Take it out", {"Why": "Tyre change"})
    user.sees("Out of service: Tyre change")
    expect(user.button("Off the roads")).to_be_disabled()
    shovel, dump = (demo.named("/stations", name)["id"] for name in ("Near shovel", "Near dump"))
    mission = demo.call("POST", "/missions", truck_id=short_haul, destination_id=dump)
    user.go("Missions")
    row = user.row("open missions", "Truck 3")
    expect(row).to_contain_text("out of service")
    user.answer("Priority", "Save", {"Priority": 70}, within=row)
    expect(user.button("Priority 70")).to_be_visible()
    assert demo.call("GET", f"/missions/{mission['id']}")["priority"] == 70
    user.answer("Cancel", "Cancel the mission", within=row)
    expect(row).to_have_count(0)

    user.page.go_back()
    user.answer("Return to service", "Return it")
    expect(user.button("Take out of service")).to_be_visible()
    stations = {"load_ids": [shovel], "dump_ids": [dump]}
    demo.call("POST", "/hauls", truck_ids=[short_haul], loaded=True, **stations)
    user.go("Hauls")
    haul = user.row("open hauls", "Truck 3")
    user.answer("Finish", "Finish the haul", within=haul)
    expect(haul).to_contain_text("Finishing")
    user.answer("Cancel", "Cancel the haul", within=haul)
    expect(user.row("ended hauls", "Truck 3").first).to_contain_text("Cancelled")


def test_a_waiting_truck_says_why_until_it_may_go_on(demo, visit, short_haul):
    dump = demo.named("/stations", "Near dump")
    demo.call("POST", "/missions", truck_id=short_haul, destination_id=dump["id"])
    demo.wait_for_truck(short_haul, lambda truck: truck["progress"] and not truck["blockers"])
    east, north = place_of(dump)
    corners = [[east - 3, north - 3], [east + 3, north - 3], [east, north + 3]]
    rule = demo.call("POST", "/rules", kind="closed_zone", name="Spill", corners=corners)
    try:
        demo.call("POST", f"/trucks/{short_haul}/engage")
        user = visit(demo)
        card = user.page.get_by_role("listitem", name="Truck 3")
        expect(card).to_contain_text("Spill")
        hourglass = user.region("Site map").get_by_role("img", name="Spill")
        expect(hourglass).to_be_visible()
    finally:
        demo.call("DELETE", f"/rules/{rule['id']}")
    expect(card).not_to_contain_text("Spill")
    expect(hourglass).to_have_count(0)


def test_rules_are_drawn_typed_confirmed_and_lifted(demo, visit, short_haul):
    truck = demo.call("GET", f"/trucks/{short_haul}")
    east, north = round(truck["easting_m"]), round(truck["northing_m"])
    user = visit(demo, "/rules", theme="light")
    page = user.page
    listed = user.region("In force").get_by_role("listitem")

    def apply(name):
        page.get_by_label("Why").fill(name)
        user.button("Apply the rule").click()
        expect(listed.first).to_contain_text(name)
        return demo.named("/rules", name)

    user.button("Cap every truck").click()
    user.sees(re.compile(r"Every truck: 15\skm/h$"))

    user.button("Speed zone").click()
    corners = [[east - 200, north], [east - 100, north], [east - 150, north + 100]]
    for corner in corners:
        expect(user.button("Apply the rule")).to_be_disabled()
        user.click_on_map(*corner)
    page.get_by_label("Limit, km/h").fill("10")
    user.check_accessibility()
    assert apply("Soft ground")["corners"] == [pytest.approx(at, abs=5) for at in corners]

    user.button("Closed zone").click()
    for east_m, north_m in ((-15, -15), (15, -15), (0, 20)):
        page.get_by_label("Easting, m").fill(str(east + east_m))
        page.get_by_label("Northing, m").fill(str(north + north_m))
        page.keyboard.press("Enter")
    apply("Blast")
    expect(listed.first).to_contain_text(re.compile("Pending.*Waiting for Truck 3"))

    user.button("Bridge").click()
    page.get_by_role("application").press("Enter")
    assert apply("Overpass")["radius_m"] == 20

    user.button("Closed road").click()
    page.get_by_label("Road", exact=True).select_option(label="bay-3")
    assert apply("Grading")["segment_id"] == demo.named("/segments", "bay-3")["id"]
    expect(listed.first).to_contain_text("Active")

    for left in reversed(range(5)):
        user.answer("Lift", "Lift the rule", within=listed.first)
        expect(listed).to_have_count(left)
    assert demo.call("GET", "/rules")["items"] == []
