"""What may give way when trucks wait for each other in a ring. Held ground never does."""

from collections.abc import Sequence

from haulway_backend.traffic.claims import Claims
from haulway_backend.traffic.decision import Cause
from haulway_backend.traffic.mover import Mover
from haulway_backend.traffic.trip import Request, Trip


def untangle(now_s: float, claims: Claims, ring: Sequence[Mover]) -> None:
    """All promises and courtesies lapse, and one precaution: for a truck that drives on from its
    place, if there is such a one. A truck whose way leads round into its own queue may go."""
    trips = [mover.trip for mover in ring if mover.trip]
    wary = [t for t in trips if t.request and t.request.refusal and t.request.refusal.precaution]
    bold = min(wary, key=lambda trip: _is_at_its_last_passage(claims, trip), default=None)
    behind = frozenset(m.id for m in ring if m.wait and m.wait.cause is Cause.FOLLOWING)
    queue = behind if len(behind) == len(ring) - 1 else frozenset()
    for trip in trips:
        trip.booking = None
        if asked := trip.request:
            # What has lapsed stays so, or a ring that keeps changing would never raise its alarm.
            cautious, own_queue = asked.cautious and trip is not bold, asked.own_queue | queue
            trip.request = Request(now_s, asked.inside, [], None, cautious, own_queue)


def _is_at_its_last_passage(claims: Claims, trip: Trip) -> bool:
    layout = claims.layout(trip)
    _, landing = layout.passage_after(trip.end)
    return layout.passage_after(landing)[0] == trip.track.steps
