"""From the first screen to an arrived truck, and what stops one on the way."""

import re

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.xdist_group("console")

SIX_PLOTS = (
    "Altitude", "Throttle and brake", "Speed", "Steering angle", "Heading error", "Lateral error",
)  # fmt: skip


@pytest.fixture
def truck_id(demo):
    """Truck 2, on its own road and without a mission, as it is left afterwards too."""
    truck_id = demo.named("/trucks", "Truck 2")["id"]
    demo.park_on_own_road(truck_id)
    yield truck_id
    demo.cancel_work(truck_id)


def send_off(user, truck_id):
    dump_id = user.site.named("/stations", "Waste dump")["id"]
    user.page.goto(f"/dispatch?truck={truck_id}&to={dump_id}")
    user.answer("Dispatch and engage", "Engage now")
    expect(user.button("Engaged")).to_be_visible()


def test_a_visitor_dispatches_a_truck_engages_it_and_watches_it_arrive(demo, visit):
    user = visit(demo, demo.link, signed_in=False)
    page, truck = user.page, demo.named("/trucks", "Truck 3")
    fleet = user.region("Fleet").get_by_role("listitem")
    expect(fleet).to_have_count(3)
    expect(user.region("Site map").get_by_role("link")).to_have_count(3)
    expect(fleet.first).to_contain_text("Held")
    assert "code" not in page.url
    assert not any("plotly" in url for url in user.requests)

    user.button("Dispatch", fleet.last).click()
    start = demo.call("GET", f"/trucks/{truck['id']}/starts")["items"][0]
    road = next(r for r in demo.call("GET", "/network")["roads"] if r["id"] == start["segment_id"])
    expect(user.button(road["name"], user.region("Roads"))).to_be_visible()
    user.click_on_map(*road["line"][len(road["line"]) // 2])
    expect(user.figure("Length")).to_have_text(re.compile(r"\d+\sm"))
    user.check_accessibility()
    user.button("Dispatch and engage").click()
    user.sees("The checklist passes")
    assert demo.call("GET", f"/trucks/{truck['id']}")["mode"] != "autonomous"
    user.button("Engage now").click()

    user.sees("Engage confirmed by the truck")
    user.expect_lines_in(*SIX_PLOTS)
    user.sees("Arrived", user.region("Mission"))
    mission = demo.call("GET", f"/missions?truck_id={truck['id']}")["items"][0]
    assert (mission["state"], mission["segment_ids"]) == ("completed", [road["id"]])

    user.go("Runs")
    page.get_by_label("Truck").select_option(label="Truck 3")
    expect(page.get_by_role("row")).to_have_count(2)
    page.get_by_role("link", name=f"Run {mission['run_id']}").click()
    user.expect_lines_in(*SIX_PLOTS)
    user.sees("Arrived", user.region("Events"))
    other = demo.call("GET", "/runs")["items"][-1]
    lines = page.get_by_role("figure", name="Altitude").locator("path.js-line")
    expect(lines).to_have_count(1)
    page.get_by_label("Overlay another run").select_option(str(other["id"]))
    expect(lines).to_have_count(2)
    user.sees(f"run {other['id']}", page.get_by_role("figure", name="Altitude"))
    for link, mark in {"CSV": b"seq", "MCAP": b"\x89MCAP", "Report": b"<html"}.items():
        with page.expect_download() as download:
            page.get_by_role("link", name=link, exact=True).click()
        assert mark in download.value.path().read_bytes()[:200]
    user.check_accessibility()


def test_a_fault_raises_an_alarm_and_only_a_person_resumes_the_truck(demo, visit, truck_id):
    user = visit(demo, "about:blank", theme="light")
    banner = user.region("Alarm banner")
    send_off(user, truck_id)
    user.simulate("GNSS silent")

    expect(banner).to_contain_text("Truck 2: The GNSS receiver is silent.")
    expect(banner).to_contain_text("Check its power and cable.")
    failing = user.region("Checklist").get_by_role("listitem").filter(has_text="GNSS position:")
    expect(failing).to_contain_text("The GNSS receiver is silent")
    expect(user.button("Resume")).to_be_disabled()
    expect(user.button("Resume")).to_have_accessible_description(re.compile("receiver is silent"))
    user.check_accessibility()

    user.button("Acknowledge", banner).click()
    expect(banner).to_contain_text("Acknowledged")
    user.button("Repair").click()
    user.sees("Gone now; the stop holds.")
    expect(user.button("Resume")).to_be_enabled()
    assert demo.call("GET", f"/trucks/{truck_id}")["mode"] == "held"

    user.answer("Resume", "Resume now")
    user.sees("Resume confirmed by the truck")
    expect(banner).to_have_text("No alarms")
    user.go("Alarms")
    user.sees("The GNSS receiver is silent.", user.page.get_by_role("table", name="cleared alarms"))


def test_the_all_stop_is_one_action_even_over_a_dialog_and_only_a_resume_moves_its_trucks(
    demo, visit, truck_id
):
    user = visit(demo, "about:blank")
    hauler = demo.named("/trucks", "Truck 1")["id"]
    send_off(user, truck_id)
    demo.call("POST", f"/trucks/{hauler}/engage")
    user.button("Simulate").click()
    user.page.get_by_role("button", name="All-stop", exact=True).click()
    user.sees("Every truck confirms")
    user.page.get_by_role("dialog").press("Escape")
    expect(user.button("Resume")).to_have_accessible_description(re.compile("all-stop"))

    user.answer("Clear all-stop", "Clear it")
    expect(user.button("Resume")).to_be_enabled()
    assert demo.call("GET", f"/trucks/{truck_id}")["mode"] == "held"

    user.go("Site")
    user.answer("Resume 2 trucks", "Resume now")
    user.sees("Confirmed by Truck 1, Truck 2.")
    assert demo.call("GET", f"/trucks/{hauler}")["mode"] == "autonomous"
    demo.call("POST", f"/trucks/{hauler}/stop")


def test_a_mission_is_sent_engaged_stopped_and_cancelled_by_keyboard_alone(demo, visit, truck_id):
    user = visit(demo, f"/dispatch?truck={truck_id}")

    def press(button):
        expect(button).to_be_enabled()
        for _ in range(80):
            if button.evaluate("button => button === document.activeElement"):
                return user.page.keyboard.press("Enter")
            user.page.keyboard.press("Tab")
        raise AssertionError(f"Tab never reaches {button}")

    expect(user.region("Roads").locator("button.pick")).not_to_have_count(0)
    press(user.button("Waste dump", user.region("Destinations")))
    press(user.button("Dispatch and engage"))
    expect(user.button("Close")).to_be_focused()
    press(user.button("Engage now"))
    user.sees("Engage confirmed by the truck")
    press(user.page.get_by_role("button", name="Stop", exact=True))
    user.sees("Stop confirmed by the truck")
    press(user.button("Cancel mission"))
    user.sees("Cancel confirmed by the truck")
    assert demo.call("GET", f"/missions?truck_id={truck_id}")["items"][0]["state"] == "cancelled"
