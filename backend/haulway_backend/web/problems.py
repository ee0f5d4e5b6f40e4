"""Errors, as RFC 9457 problem documents."""

import logging
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel
from sqlalchemy.exc import IntegrityError, OperationalError
from starlette.exceptions import HTTPException

from haulway.errors import InputError
from haulway.protocol import Blocker
from haulway_backend.web.schema import Place

MEDIA_TYPE = "application/problem+json"
_MAX_ERRORS = 10

log = logging.getLogger(__name__)


class FieldError(BaseModel):
    field: str
    message: str


class Gap(Place):
    """Where one segment fails to lead onto the next."""

    from_segment_id: int
    to_segment_id: int
    size_m: float


class TablePreview(BaseModel):
    """The top of a table whose columns could not be told apart."""

    header: list[str] | None
    rows: list[list[str]]


class ProblemDocument(BaseModel):
    """`detail` is for people and `code` for programs. The rest is there where it applies."""

    type: str = "about:blank"
    title: str
    status: int
    code: str
    detail: str
    errors: list[FieldError] | None = None
    blockers: list[Blocker] | None = None
    gap: Gap | None = None
    table: TablePreview | None = None


class ProblemError(Exception):
    """A refusal. `extensions` are optional fields of `ProblemDocument`."""

    def __init__(
        self,
        status: int,
        code: str,
        detail: str,
        headers: Mapping[str, str] | None = None,
        **extensions: Any,
    ) -> None:
        super().__init__(detail)
        self.headers = headers
        # A file name may hold half a surrogate pair, which JSON cannot carry.
        detail = detail.encode(errors="replace").decode()
        self.document = ProblemDocument(
            title=HTTPStatus(status).phrase, status=status, code=code, detail=detail, **extensions
        )

    def response(self) -> Response:
        absent = {name for name, value in self.document if value is None}
        body = self.document.model_dump_json(exclude=absent)
        return Response(body, self.document.status, self.headers, MEDIA_TYPE)


def not_found(what: str, number: int) -> ProblemError:
    return ProblemError(404, "not_found", f"There is no {what} {number}.")


def as_problem(error: Exception) -> ProblemError:
    """What the caller is told of an exception."""
    match error:
        case ProblemError():
            return error
        case InputError():
            return ProblemError(422, "bad_input", str(error))
        case RequestValidationError():
            return _invalid(error)
        case HTTPException():
            status = HTTPStatus(error.status_code)
            code = "too_large" if status == 413 else status.name.lower()
            return ProblemError(status, code, str(error.detail), error.headers)
        case IntegrityError():
            return ProblemError(409, "conflict", "Another change came first. Try again.")
        case OperationalError():
            log.error("The database failed: %s", error.orig)
            return ProblemError(503, "store_unavailable", "The database is not available.")
    return ProblemError(500, "internal_error", "The server failed. Its log has the cause.")


def _invalid(error: RequestValidationError) -> ProblemError:
    if isinstance(error.body, bytes):
        detail = "Send the body as JSON, with 'Content-Type: application/json'."
        return ProblemError(415, "not_json", detail)
    errors = [
        FieldError(
            field=ascii(".".join(map(str, item["loc"][1:] or item["loc"])))[1:-1][:100],
            message=item["msg"].removeprefix("Value error, "),
        )
        for item in error.errors()[:_MAX_ERRORS]
    ]
    detail = "; ".join(f"{item.field}: {item.message}" for item in errors)
    return ProblemError(422, "invalid_request", detail, errors=errors)


def answer_with_problems(app: FastAPI) -> None:
    async def respond(request: Request, error: Exception) -> Response:
        return as_problem(error).response()

    expected = ProblemError, InputError, RequestValidationError, HTTPException
    for kind in (*expected, IntegrityError, OperationalError, Exception):
        app.add_exception_handler(kind, respond)
