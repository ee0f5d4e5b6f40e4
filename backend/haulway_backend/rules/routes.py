from typing import Annotated

from fastapi import APIRouter, Body

from haulway_backend.audit.change import Change
from haulway_backend.rules import service
from haulway_backend.rules.models import RuleRow
from haulway_backend.rules.schemas import NewRule, Rule
from haulway_backend.store.rows import fetch, page
from haulway_backend.web.call import Call, Operator, Paged, Viewer
from haulway_backend.web.schema import Page, PathId

router = APIRouter(tags=["rules"])


@router.get("/rules")
async def list_rules(call: Viewer, paging: Paged) -> Page[Rule]:
    """Those in force."""
    return await call.database.read(page, service.IN_FORCE, paging, lambda row: _view(call, row))


@router.post("/rules", status_code=201)
async def create_rule(call: Operator, body: Annotated[NewRule, Body(discriminator="kind")]) -> Rule:
    """The answer is always `pending`. Fetch the rule to see the trucks confirm it."""

    await call.database.scan(service.refuse_if_off_site, call.services.networks, body)

    def create(change: Change) -> Rule:
        return Rule.model_validate(service.create(change, body))

    rule = await call.commit(create)
    await call.services.fleet.sync()
    return rule


@router.get("/rules/{id}")
async def get_rule(call: Viewer, id: PathId) -> Rule:
    return _view(call, await call.database.read(fetch, RuleRow, id))


@router.delete("/rules/{id}", status_code=204)
async def lift_rule(call: Operator, id: PathId) -> None:
    """Trucks that waited at a closure drive on by themselves."""
    await call.commit(service.lift, id)
    await call.services.fleet.sync()


def _view(call: Call, row: RuleRow) -> Rule:
    duties = call.services.roster.duties
    return service.view(row, duties.rules, duties.pending)
