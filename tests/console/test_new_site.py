"""A server with nothing on it yet, and one that goes away."""

import signal

import pytest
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


def test_a_silent_server_is_unmistakable_and_the_page_recovers_by_itself(new_site, visit):
    user = visit(new_site, "/admin")
    expect(user.page.get_by_text("Live", exact=True)).to_be_visible()

    new_site.process.send_signal(signal.SIGSTOP)
    try:
        user.sees("No contact with the server.")
        expect(user.region("Alarm banner")).to_have_text("Alarms not known")
        expect(user.button("Add a truck")).to_be_disabled()
        user.check_accessibility()
    finally:
        new_site.process.send_signal(signal.SIGCONT)

    expect(user.page.get_by_role("alert")).to_have_count(0)
    expect(user.button("Add a truck")).to_be_enabled()
