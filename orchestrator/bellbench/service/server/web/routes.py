"""The HTTP API."""

from collections.abc import Iterator
from typing import IO, Annotated, Any, Literal

import pyarrow as pa
import pyarrow.parquet as pq
from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import HTMLResponse, PlainTextResponse, StreamingResponse
from fastapi.security import HTTPBearer
from pydantic_core import to_json

from bellbench.service import limits
from bellbench.service.server.campaigns import Campaigns
from bellbench.service.server.submission import Submission
from bellbench.service.server.web import downloads, upload
from bellbench.service.server.web.metrics import MEDIA_TYPE, prometheus_text
from bellbench.service.status import Status

PARQUET = "application/vnd.apache.parquet"
JSON_PAGE, MAX_JSON_PAGE = 1000, 10_000
# The report shows users' text, so it gets an origin of its own, and no network.
_REPORT_POLICY = (
    "sandbox allow-scripts allow-downloads; default-src 'none'; script-src 'unsafe-inline'; "
    "style-src 'unsafe-inline'; img-src data: blob:"
)

# AuthMiddleware checks the token. This only tells the OpenAPI document of it.
router = APIRouter(dependencies=[Depends(HTTPBearer(auto_error=False))])


async def _campaigns(request: Request) -> Campaigns:
    return request.app.state.campaigns


AllCampaigns = Annotated[Campaigns, Depends(_campaigns)]


async def _submission(id: str, campaigns: AllCampaigns) -> Submission:
    if found := campaigns.find(id):
        return found
    raise HTTPException(404, "There is no campaign with this id.")


Campaign = Annotated[Submission, Depends(_submission)]


def _with_results(submission: Campaign) -> Submission:
    if submission.results.runs_path.exists():
        return submission
    raise HTTPException(409, "This campaign has no results folder yet.")


CampaignWithResults = Annotated[Submission, Depends(_with_results)]


def _responses(*media_types: str) -> dict[int | str, dict[str, Any]]:
    return {200: {"content": {media_type: {} for media_type in media_types}}}


@router.post("/campaigns", status_code=201, openapi_extra={"requestBody": upload.OPENAPI_BODY})
async def submit(request: Request, response: Response, campaigns: AllCampaigns) -> Status:
    """Takes a campaign: its YAML as the body, or a form with the files that it names."""
    async with upload.uploaded_bundle(request) as bundle:
        status = await run_in_threadpool(campaigns.submit, bundle)
    response.headers["Location"] = f"/campaigns/{status.id}"
    return status


@router.get("/campaigns")
async def list_campaigns(campaigns: AllCampaigns) -> list[Status]:
    """The newest first."""
    return campaigns.statuses()


@router.get("/campaigns/{id}")
async def status(submission: Campaign) -> Status:
    return submission.status


@router.get("/campaigns/{id}/runs", responses=_responses("application/json", PARQUET))
def runs(
    request: Request,
    submission: Campaign,
    format: Literal["json", "parquet"] = "json",
    offset: Annotated[int, Query(ge=0, le=limits.MAX_RUNS)] = 0,
    limit: Annotated[int | None, Query(ge=1, le=limits.MAX_RUNS)] = None,
) -> Response:
    """Rows, oldest first: as JSON 1,000 by default and 10,000 at most, as Parquet all by default.

    `X-Total-Count` says how many there are, and `Link` leads to the next page.
    """
    table = submission.results.runs()
    size = min(limit or JSON_PAGE, MAX_JSON_PAGE) if format == "json" else limit or table.num_rows
    page = table.slice(offset, size)
    headers = {"X-Total-Count": str(table.num_rows)}
    if offset + size < table.num_rows:
        following = request.url.include_query_params(offset=offset + size)
        headers["Link"] = f'<{following.path}?{following.query}>; rel="next"'
    if format == "json":
        return Response(to_json(page.to_pylist(), inf_nan_mode="null"), 200, headers, "application/json")
    buffer = pa.BufferOutputStream()
    pq.write_table(page, buffer, compression="zstd")
    return Response(buffer.getvalue().to_pybytes(), 200, headers, PARQUET)


@router.get("/campaigns/{id}/report", response_class=HTMLResponse)
def report(submission: CampaignWithResults) -> Response:
    """The report on the rows so far."""
    return HTMLResponse(
        downloads.current_report(submission), 200, {"Content-Security-Policy": _REPORT_POLICY}
    )


@router.get("/campaigns/{id}/plans/{run_id}")
def plan(submission: Campaign, run_id: str) -> Response:
    """A run's best valid plan."""
    try:
        return Response(submission.results.plan_path(run_id).read_bytes(), media_type="application/json")
    except (OSError, ValueError):
        raise HTTPException(404, "No run with this id has left a plan.") from None


@router.get("/campaigns/{id}/results", response_class=Response, responses=_responses("application/zip"))
def results(submission: CampaignWithResults) -> Response:
    """The whole results folder, as a zip archive."""
    headers = {"Content-Disposition": f'attachment; filename="{submission.status.id}.zip"'}
    return StreamingResponse(_chunks(downloads.packed_results(submission)), 200, headers, "application/zip")


def _chunks(file: IO[bytes]) -> Iterator[bytes]:
    with file:
        yield from iter(lambda: file.read(2**20), b"")


@router.post("/campaigns/{id}/cancel")
def cancel(submission: Campaign, campaigns: AllCampaigns) -> Status:
    """Kills its runs under way. The rows so far are kept."""
    return campaigns.cancel(submission)


@router.post("/campaigns/{id}/resume")
def resume(submission: Campaign, campaigns: AllCampaigns, retry_failed: bool = False) -> Status:
    """Does the runs that have no row, on request the failed ones again, and fills in MLflow."""
    return campaigns.resume(submission, retry_failed)


@router.get("/metrics", response_class=PlainTextResponse)
async def metrics(campaigns: AllCampaigns) -> Response:
    """For Prometheus."""
    return Response(prometheus_text(campaigns), media_type=MEDIA_TYPE)
