"""A simulated truck for trying a deployment: `haulway rig` behind a real `haulway agent`.

It adds itself and its road to the site, with the token in HAULWAY_ADMIN_TOKEN. That fixes the site
frame at the sample mine, so it is not for the database of a real site.
"""

import argparse
import json
import os
import signal
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from haulway_cli.demo.rest import RefusedError, Rest

HAULWAY = sys.executable, "-c", "from haulway_cli.main import main; main()"
ROAD = "Simulated road"
APART_M = 40


def enrol(rest: Rest, name: str, recording: Path, adds_road: bool) -> str:
    """The truck's new token."""
    if adds_road and ROAD not in [each["name"] for each in rest.get("/segments")["items"]]:
        form = "/segments/import", f"{ROAD}.csv", recording.read_bytes()
        for segment in rest.post_file(*form)["segments"]:
            rest.post(f"/segments/{segment['id']}/approve")
    known = {truck["name"]: truck["id"] for truck in rest.get("/trucks?limit=1000")["items"]}
    if name in known:
        return rest.post(f"/trucks/{known[name]}/token")["token"]
    return rest.post("/trucks", name=name)["token"]


def run(number: int, servers: list[str], rest: Rest, folder: Path) -> int:
    config, road = folder / "truck.toml", folder / "road.csv"
    ports = "--gnss-port", "0", "--vehicle-port", "0", "--actuator-port", "0"
    place = "--start-m", str(APART_M * (number - 1)), "--panel", "on"
    files = "--write-config", config, "--write-route", road
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([*HAULWAY, "rig", *ports, *place, *files, "--json"], **pipes) as rig:
        try:
            if not rig.stdout.readline():
                return rig.wait()
            token = enrol(rest, f"Simulated {number}", road, adds_road=number == 1)
            urls = [url.replace("http", "ws", 1) for url in servers]
            with config.open("a") as file:
                file.write(f"[server]\nurl = {json.dumps(urls)}\ntoken = {json.dumps(token)}\n")
            agent = subprocess.Popen([*HAULWAY, "agent", "--config", config])
            for ending in (signal.SIGTERM, signal.SIGINT):
                signal.signal(ending, lambda *_: agent.terminate())
            return agent.wait()
        finally:
            rig.terminate()


def main() -> int | str:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("number", type=int, choices=range(1, 6), help="number 1 adds the road")
    parser.add_argument("servers", nargs="+", metavar="http://HOST:PORT")
    arguments = parser.parse_args()
    if not (token := os.environ.get("HAULWAY_ADMIN_TOKEN")):
        return "set HAULWAY_ADMIN_TOKEN to what `haulway token create NAME --role admin` prints"
    with TemporaryDirectory() as folder:
        try:
            rest = Rest(arguments.servers[0], token)
            return run(arguments.number, arguments.servers, rest, Path(folder))
        except (RefusedError, OSError) as error:
            return f"{arguments.servers[0]}: {error}"


if __name__ == "__main__":
    sys.exit(main())
