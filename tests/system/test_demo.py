import re
import signal
import socket

import httpx
import pytest

from haulway_backend.settings import Settings
from haulway_backend.setup import open_setup
from haulway_cli.demo.site import homes
from haulway_simulator.mine import sample_mine
from tests.agent.waiting import until
from tests.system.processes import Api


def open_link(demo):
    """The API, signed in to as a browser would be."""
    demo.wait_for("Ctrl-C")
    url, code = re.search(r"(http://\S+)/sign-in#code=(\S+)", demo.out).groups()
    api = Api(url, token="")
    api.client.headers = httpx.Headers({"Origin": url})
    api.post("/login", code=code)
    return api


def drive(api, truck_id, **goal):
    mission = api.post("/missions", truck_id=truck_id, **goal)
    api.engage(truck_id)
    return api.mission(mission["id"], state="completed")


def test_a_visit_to_the_demo_and_a_second_start(start, tmp_path):
    options = ("demo", "--port", 0, "--data-dir", tmp_path / "demo", "--no-browser", "--speed", 50)
    demo = start(*options)
    api = open_link(demo)
    hauler, surveyor, shunter = api.get("/trucks")["items"]
    assert [truck["mode"] for truck in (hauler, surveyor)] == ["autonomous", "manual"]
    stations = {station["name"]: station["id"] for station in api.get("/stations")["items"]}

    actions = f"/demo/trucks/{surveyor['id']}/actions"
    api.post(f"{actions}/to_spare_road")
    recording = f"/recordings/{api.post('/recordings', truck_id=surveyor['id'])['id']}"
    api.post(f"{actions}/drive_by_hand")
    until(lambda: api.get(f"/trucks/{surveyor['id']}")["speed_mps"] > 2, "the driver to set off")

    # A stalled computer is no fault: simulated time stalls with it.
    demo.popen.send_signal(signal.SIGSTOP)
    with pytest.raises(httpx.TimeoutException):
        api.client.get("/trucks", timeout=2.2)
    demo.popen.send_signal(signal.SIGCONT)
    drive(api, shunter["id"], destination_id=stations["Fuel"])

    until(lambda: api.get(f"/trucks/{surveyor['id']}")["speed_mps"] < 0.01, "the driver to stop")
    api.post(f"{recording}/stop")
    (segment_id,) = until(lambda: api.get(recording)["segment_ids"], "the fit")
    api.post(f"/segments/{segment_id}/approve")
    api.post(f"{actions}/to_spare_road")
    until(lambda: api.get(f"/trucks/{surveyor['id']}/starts")["items"], "the truck at the start")
    mission = drive(api, surveyor["id"], segment_ids=[segment_id])
    assert mission["length_m"] == pytest.approx(sample_mine().spare_road.length_m, abs=2)
    assert api.get("/alarms")["items"] == []

    api.truck(hauler["id"], mode="autonomous")
    assert api.client.post(f"/demo/trucks/{hauler['id']}/actions/to_spare_road").is_client_error
    fault = f"/demo/trucks/{hauler['id']}/faults/link_cut"
    assert api.client.put(fault).json()["trucks"][0]["faults"] == ["link_cut"]
    api.truck(hauler["id"], online=False)
    api.client.delete(fault).raise_for_status()
    api.truck(hauler["id"], online=True)
    segments = len(api.get("/segments?limit=100")["items"])
    assert demo.end(signal.SIGINT) == 0
    assert "Traceback" not in demo.err

    api = open_link(again := start(*options, "--trucks", 2))
    assert [truck["online"] for truck in api.get("/trucks")["items"]] == [True] * 2
    assert api.get(f"/trucks/{hauler['id']}")["mode"] == "autonomous"
    assert len(api.get("/segments?limit=100")["items"]) == segments
    assert api.get(f"/missions/{mission['id']}")["state"] == "completed"
    assert again.end(signal.SIGTERM) == 0


def test_trucks_that_stand_by_keep_clear_of_the_loops():
    mine = sample_mine()
    for name, point in homes(mine)[3:]:
        for route in mine.demo_routes:
            line = mine.road(route).sample(1.0)
            east_m, north_m = line.easting_m - point.easting_m, line.northing_m - point.northing_m
            assert min(abs(east_m + 1j * north_m)) > 10, (name, route)


def test_a_busy_port_gives_one_message(haulway):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        finished = haulway("demo", "--port", taken.getsockname()[1], "--no-browser")
    assert (finished.code, finished.err.count("\n")) == (2, 1)
    assert "is in use" in finished.err


def test_a_real_sites_data_is_left_alone(haulway, tmp_path):
    with open_setup(Settings(data_dir=tmp_path)) as setup:
        setup.truck("CAT 793")
    finished = haulway("demo", "--port", 0, "--data-dir", tmp_path, "--no-browser")
    assert finished.code == 2
    assert "holds a site that the demo did not make" in finished.err
    with open_setup(Settings(data_dir=tmp_path)) as setup:
        assert all(token.revoked_at for token in setup.tokens())
