"""The parts of a running server, wired together."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from weakref import WeakValueDictionary

from haulway_backend.access.revocation import Revocations
from haulway_backend.access.throttle import Throttle
from haulway_backend.agents.gateway import Gateway
from haulway_backend.bus import Bus, LocalBus
from haulway_backend.chores import Chore
from haulway_backend.demo.hooks import DemoHooks
from haulway_backend.dispatch.dispatcher import Dispatcher
from haulway_backend.dispatch.reading import Bookkeeper
from haulway_backend.fleet.client import FleetClient
from haulway_backend.fleet.writer import FleetWriter
from haulway_backend.live.feed import Feed
from haulway_backend.recordings.finisher import Finisher
from haulway_backend.runs.ingest import Ingest
from haulway_backend.segments.network import Networks
from haulway_backend.settings import Settings
from haulway_backend.site.latch import Latch
from haulway_backend.site.schemas import AllStop
from haulway_backend.site.service import all_stop_of
from haulway_backend.store import retention
from haulway_backend.store.database import Database
from haulway_backend.trucks.roster import Roster
from haulway_backend.workshop import Workshop


class Services:
    """Built on the event loop, and used only there."""

    def __init__(
        self, settings: Settings, database: Database, all_stop: AllStop, demo: DemoHooks | None
    ) -> None:
        self.settings = settings
        self.database = database
        self.demo = demo
        self.loop = asyncio.get_running_loop()
        self.bus: Bus = LocalBus()
        self.throttle = Throttle()
        self.keys_in_use: WeakValueDictionary[str, asyncio.Lock] = WeakValueDictionary()
        self.revocations = Revocations(database, self.bus)
        self.latch = Latch(self.bus, all_stop)
        self.ingest = Ingest(database, settings.batch_s)
        self.gateway = Gateway(self.bus, self.ingest, self.latch, settings.silence_s)
        self.roster = Roster(database, self.bus, self.latch, settings.silence_s)
        self.feed = Feed(self.bus, self.roster, self.latch)
        self.fleet = FleetClient(self.bus, settings.command_timeout_s)
        self.networks = Networks()
        self.keeper = Bookkeeper(self.networks)
        self.workshop = Workshop()
        self.dispatcher = Dispatcher(database, self.bus, self.roster, self.keeper, self.fleet)

    async def tidy(self) -> None:
        await retention.tidy(self.database, self.settings)


@asynccontextmanager
async def running(
    settings: Settings, database: Database, demo: DemoHooks | None
) -> AsyncIterator[Services]:
    services = Services(settings, database, await database.read(all_stop_of), demo)
    bus, roster, ingest = services.bus, services.roster, services.ingest
    writer = FleetWriter(database, bus, settings, services.keeper)
    finisher = Finisher(database, bus, roster, ingest, services.workshop)
    await roster.start()
    await writer.start(services.latch.state.active)
    parts = services.revocations, ingest, services.gateway, roster, services.feed, services.workshop
    of_each_server = [part.chore for part in parts]
    # These decide for the whole site, so only one server may run them.
    of_the_site = [
        *writer.chores,
        services.dispatcher.chore,
        finisher.chore,
        Chore(services.tidy, retention.PERIOD_S),
    ]
    tasks = [asyncio.create_task(chore.run()) for chore in (*of_each_server, *of_the_site)]
    try:
        yield services
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
        await services.workshop.close()
        await ingest.finish()
        await writer.finish()
