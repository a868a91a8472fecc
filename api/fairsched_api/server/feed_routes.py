"""People's calendar feeds. Calendar apps send no token, so a feed's address is its secret."""

from fastapi import APIRouter, Request, Response

from fairsched.formats.writing import MEDIA_TYPES, write
from fairsched_api.server.access import Owner, TheStore
from fairsched_api.server.problems import documented
from fairsched_worker.schedules import feeds
from fairsched_worker.schedules.records import Feed, FeedList

router = APIRouter(prefix="/v1", tags=["feeds"], responses=documented(403, 404, 422, 503))

_HEADERS = {"cache-control": "private, no-store", "x-content-type-options": "nosniff", "x-robots-tag": "noindex"}


@router.post("/schedules/{name}/feeds", responses=documented(401))
def grant_feed(request: Request, store: TheStore, owner: Owner, name: str, person: str) -> Feed:
    """The address of a person's feed. It stays the same until it is revoked."""
    return _feed(request, person, feeds.grant(store, owner, name, person))


@router.get("/schedules/{name}/feeds", responses=documented(401))
def list_feeds(request: Request, store: TheStore, owner: Owner, name: str) -> FeedList:
    """The feeds that have been given out."""
    return FeedList(items=[_feed(request, *entry) for entry in feeds.granted(store, owner, name).items()])


@router.delete("/schedules/{name}/feeds", status_code=204, responses=documented(401))
def revoke_feed(store: TheStore, owner: Owner, name: str, person: str) -> None:
    """Make the address of a person's feed lead nowhere."""
    feeds.revoke(store, owner, name, person)


@router.head("/feeds/{secret}.ics", include_in_schema=False)
@router.get("/feeds/{secret}.ics", response_class=Response, responses={200: {"content": {"text/calendar": {}}}})
def read_feed(store: TheStore, secret: str) -> Response:
    """One person's shifts, for a calendar app to subscribe to. It takes no token."""
    agenda = feeds.read(store, secret)
    calendar = write(agenda.result, "ics", request=agenda.request, person=agenda.person, namespace=agenda.namespace)
    return Response(calendar, media_type=MEDIA_TYPES["ics"], headers=_HEADERS)


def _feed(request: Request, person: str, secret: str) -> Feed:
    return Feed(person=person, url=str(request.url_for("read_feed", secret=secret)))
