from typing import Annotated

from fastapi import APIRouter, Query

from haulway_backend.missions import service
from haulway_backend.missions.models import MissionRow
from haulway_backend.missions.schemas import OPEN_STATES, Mission, MissionState, NewMission, Preview
from haulway_backend.store.rows import fetch, matching, page
from haulway_backend.web.call import Dispatcher, Paged, Viewer
from haulway_backend.web.schema import Id, Page, PathId

router = APIRouter(tags=["missions"])


@router.get("/missions")
async def list_missions(
    call: Viewer,
    paging: Paged,
    truck_id: Id | None = None,
    state: MissionState | None = None,
    open: Annotated[bool | None, Query(description="Not yet ended.")] = None,
) -> Page[Mission]:
    """Newest first."""
    query = matching(MissionRow, truck_id=truck_id, state=state)
    if open is not None:
        is_open = MissionRow.state.in_(OPEN_STATES)
        query = query.where(is_open if open else ~is_open)
    return await call.database.read(page, query, paging, Mission.model_validate, True)


@router.post("/missions", status_code=201)
async def create_mission(call: Dispatcher, body: NewMission) -> Mission:
    """Queues it for its truck. Nothing moves until that truck is engaged."""
    return await call.services.dispatcher.create(
        body, lambda plan: call.commit(service.create, body, plan)
    )


@router.post("/missions/preview")
async def preview_mission(call: Viewer, body: NewMission) -> Preview:
    """The route that this mission would take, or the refusal that it would get."""
    return await call.answer(await call.services.dispatcher.preview(body))


@router.get("/missions/{id}")
async def get_mission(call: Viewer, id: PathId) -> Mission:
    return Mission.model_validate(await call.database.read(fetch, MissionRow, id))


@router.post("/missions/{id}/cancel")
async def cancel_mission(call: Dispatcher, id: PathId) -> Mission:
    """A truck that drives it stops. One that is away drops it when it returns."""
    await call.commit(service.cancel, id)
    await call.services.fleet.sync()
    return await call.answer(await get_mission(call, id))
