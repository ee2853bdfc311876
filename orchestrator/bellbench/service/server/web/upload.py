"""Reads a request's body, within limits."""

import io
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import HTTPException, Request
from starlette.datastructures import FormData
from starlette.types import Message

from bellbench.campaign import yaml_file
from bellbench.service import limits
from bellbench.service.server.bundle import Bundle, Part
from bellbench_solvers.core.errors import InputError, way_out

DEFAULT_NAME = "campaign.yaml"
_FILE = {"type": "string", "format": "binary"}
_FIELDS = {
    "campaign": _FILE | {"description": "The campaign's YAML file."},
    "files": {"type": "array", "items": _FILE, "description": "Each is stored under its file name."},
    "archive": _FILE | {"description": "A zip archive, which is unpacked beside the campaign."},
}
_EXAMPLE = "instances: [{generate: district}]\nsolvers: [greedy]\n"
OPENAPI_BODY = {
    "required": True,
    "content": {
        "application/yaml": {"schema": {"type": "string"}, "example": _EXAMPLE},
        "multipart/form-data": {
            "schema": {"type": "object", "required": ["campaign"], "properties": _FIELDS}
        },
    },
}


def with_body_limit(request: Request, max_bytes: int) -> Request:
    """The request, with a body that ends in 413 as soon as it is known to be too large."""
    too_large = HTTPException(413, f"The body is over the limit of {max_bytes:,} bytes.")
    if int(request.headers.get("content-length", 0)) > max_bytes:
        raise too_large
    received = 0

    async def receive() -> Message:
        nonlocal received
        message = await request.receive()
        received += len(message.get("body", b""))
        if received > max_bytes:
            raise too_large
        return message

    return Request(request.scope, receive)


@asynccontextmanager
async def uploaded_bundle(request: Request) -> AsyncIterator[Bundle]:
    if not request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        body = await with_body_limit(request, yaml_file.MAX_BYTES).body()
        yield Bundle(Part(DEFAULT_NAME, io.BytesIO(body)))
        return
    sizes = {"max_files": limits.MAX_FORM_FILES, "max_fields": 10, "max_part_size": yaml_file.MAX_BYTES}
    async with with_body_limit(request, limits.MAX_BODY_BYTES).form(**sizes) as form:
        yield _bundle_of(form)


def _bundle_of(form: FormData) -> Bundle:
    for field in form:
        if field not in _FIELDS:
            raise InputError(f'The form has a field "{field:.60}".{way_out(field, _FIELDS)}')
    campaigns, files, archives = (_parts(form, field) for field in _FIELDS)
    if len(campaigns) != 1 or len(archives) > 1:
        raise InputError('The form needs one "campaign". It may have "files", and one "archive".')
    return Bundle(campaigns[0], files, next(iter(archives), None))


def _parts(form: FormData, field: str) -> list[Part]:
    """A field that a browser left empty gives none."""
    parts = []
    for value in form.getlist(field):
        if not isinstance(value, str):
            parts += [Part(value.filename, value.file)] if value.filename else []
        elif field == "campaign":
            parts.append(Part(DEFAULT_NAME, io.BytesIO(value.encode())))
        elif value:
            raise InputError(f'The form\'s "{field}" must be sent as a file, with a file name.')
    return parts
