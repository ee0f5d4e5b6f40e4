from fastapi import APIRouter

from haulway_backend.stations import service
from haulway_backend.stations.models import StationRow
from haulway_backend.stations.schemas import (
    NewStation,
    ReleaseCall,
    Released,
    Station,
    StationChange,
)
from haulway_backend.store.rows import matching, page
from haulway_backend.web.call import Dispatcher, Operator, Paged, Viewer
from haulway_backend.web.schema import Page, PathId

router = APIRouter(tags=["stations"])


@router.get("/stations")
async def list_stations(call: Viewer, paging: Paged) -> Page[Station]:
    query = matching(StationRow).filter_by(removed_at=None)
    return await call.database.read(page, query, paging, Station.model_validate)


@router.post("/stations", status_code=201)
async def create_station(call: Operator, body: NewStation) -> Station:
    return await call.commit(service.create, body)


@router.patch("/stations/{id}")
async def change_station(call: Operator, id: PathId, body: StationChange) -> Station:
    return await call.commit(service.edit, id, body)


@router.delete("/stations/{id}", status_code=204)
async def remove_station(call: Operator, id: PathId) -> None:
    await call.commit(service.remove, id)


@router.post("/stations/{id}/release")
async def release_station(
    call: Dispatcher, id: PathId, body: ReleaseCall | None = None
) -> Released:
    """The loader's call: the truck that is being served drives on, ahead of any timer."""
    released = await call.commit(service.release, id, body or ReleaseCall())
    await call.services.fleet.sync()
    return released
