from types import SimpleNamespace

from haulway_cli.demo.crew import Loaders
from haulway_cli.demo.rest import Rest
from tests.dispatch.quarry import Quarry


def test_the_crew_loads_in_the_stations_time_and_leaves_a_timer_to_run(tmp_path):
    with Quarry(tmp_path) as quarry:
        shovel = f"/stations/{quarry.shovel}"
        quarry.patch(shovel, release="timer", service_s=600)
        quarry.haul(truck := quarry.hauler(70))
        truck.shows(phase="loading")
        body = SimpleNamespace(time_s=0, payload_kg=0, spec=SimpleNamespace(max_payload_kg=1000))
        world = SimpleNamespace(
            fleet={truck.id: SimpleNamespace(body=body)},
            load=lambda _, payload_kg: setattr(body, "payload_kg", payload_kg),
        )
        loaders = Loaders(Rest(quarry.server.url, quarry.token), world)

        def calls_by(time_s):
            body.time_s = time_s
            loaders.serve_all()
            return len(quarry.items("/audit", action="station.release"))

        assert (calls_by(0), calls_by(300)) == (0, 0)
        assert 450 <= body.payload_kg <= 500
        assert calls_by(700) == 0
        assert body.payload_kg >= 900
        quarry.patch(shovel, release="call")
        assert calls_by(701) == 1
