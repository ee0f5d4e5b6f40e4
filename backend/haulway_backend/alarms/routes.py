from typing import Annotated

from fastapi import APIRouter, Query

from haulway_backend.alarms import service
from haulway_backend.alarms.models import AlarmRow
from haulway_backend.alarms.outage import OUTAGE_ID
from haulway_backend.alarms.schemas import Alarm, AlarmState
from haulway_backend.store.rows import matching, page
from haulway_backend.web.call import Operator, Paged, Viewer
from haulway_backend.web.schema import Id, Page, PathId

router = APIRouter(tags=["alarms"])


@router.get("/alarms")
async def list_alarms(
    call: Viewer,
    paging: Paged,
    state: AlarmState | None = None,
    open: Annotated[bool | None, Query(description="Not cleared.")] = None,
    truck_id: Id | None = None,
) -> Page[Alarm]:
    """Newest first."""
    query = matching(AlarmRow, state=state, truck_id=truck_id)
    if open is not None:
        query = query.where(service.IS_OPEN if open else ~service.IS_OPEN)
    alarms = await call.database.read(page, query, paging, Alarm.model_validate, True)
    outage = call.services.outage.alarm
    if (
        outage
        and state in (None, outage.state)
        and open is not False
        and not (truck_id or paging.cursor)
    ):
        return Page(items=[outage, *alarms.items], next=alarms.next)
    return alarms


@router.post("/alarms/{id}/acknowledge")
async def acknowledge_alarm(call: Operator, id: PathId) -> Alarm:
    """Says that someone has seen it. It moves no truck, and clears nothing."""
    if id == OUTAGE_ID and (outage := call.services.outage.acknowledge(call.actor.name)):
        return outage
    return await call.commit(service.acknowledge, id)
