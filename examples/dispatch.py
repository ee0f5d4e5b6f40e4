"""Has trucks haul a number of cycles between all the site's shovels and dumps, and follows them.

    export HAULWAY_TOKEN=$(haulway token create script --role operator)
    python examples/dispatch.py http://127.0.0.1:8000 --trucks 1 2 --cycles 3

It engages the trucks, so they move. It needs only the standard library.
"""

import argparse
import json
import os
import sys
import time
from collections.abc import Iterator
from http.client import HTTPException
from typing import Any
from urllib.error import HTTPError
from urllib.request import Request, urlopen

parser = argparse.ArgumentParser(description="Has trucks haul, and follows them.")
parser.add_argument("server")
parser.add_argument("--trucks", type=int, nargs="+", required=True, metavar="ID")
parser.add_argument("--cycles", type=int, default=1)
options = parser.parse_args()
token = os.environ.get("HAULWAY_TOKEN") or sys.exit("Set HAULWAY_TOKEN to an operator's token.")


def call(route: str, body: object = None) -> Any:
    headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
    data = None if body is None else json.dumps(body).encode()
    try:
        return urlopen(Request(f"{options.server}/api/v1{route}", data, headers), timeout=60)
    except HTTPError as refusal:
        sys.exit(f"{route}: {json.load(refusal)['detail']}")


def events(stream: Any) -> Iterator[dict[str, Any]]:
    """Each event once and in order, across lost connections and restarts of the server."""
    last_id = event_id = 0
    while True:
        try:
            stream = stream or call(f"/events/stream?after={last_id}")
            for line in stream:
                field, _, value = line.decode().partition(": ")
                if field == "id":
                    event_id = int(value)
                elif field == "data":
                    event, last_id = json.loads(value), event_id
                    yield event
                elif field == "\n":  # also ends the frames that only say where the stream is
                    last_id = event_id
        except (OSError, HTTPException, ValueError):
            time.sleep(1)
        stream = None


stations = json.load(call("/stations?limit=1000"))["items"]
names = {station["id"]: station["name"] for station in stations}
order = {
    "truck_ids": options.trucks,
    "load_ids": [station["id"] for station in stations if station["kind"] == "load"],
    "dump_ids": [station["id"] for station in stations if station["kind"] == "dump"],
    "cycles": options.cycles,
}
following = events(call("/events/stream"))  # opened first, so that it misses nothing
hauls = {haul["id"] for haul in json.load(call("/hauls", order))["items"]}
for truck_id in options.trucks:
    call(f"/trucks/{truck_id}/engage", {})

while hauls:
    event = next(following)
    kind, data = event["type"], event["data"]
    if kind == "cycle.completed" and data["haul_id"] in hauls:
        tonnes = "a load" if data["payload_kg"] is None else f"{data['payload_kg'] / 1000:.1f} t"
        print(f"Truck {data['truck_id']} dumped {tonnes} at {names[data['dump_id']]}", flush=True)
    elif kind == "truck.held" and data["truck_id"] in options.trucks:
        print(f"Truck {data['truck_id']} is held: {data['message']}", flush=True)
    elif kind in ("haul.completed", "haul.cancelled", "haul.failed"):
        hauls.discard(data["haul_id"])

shift = json.load(call("/production"))["total"]
print(f"This shift: {shift['tonnes']:.1f} t in {shift['cycles']} cycles")
