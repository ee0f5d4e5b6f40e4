"""Turns at crossings, merges and single lanes.

A short passage is granted whole, with a place to stand beyond it. A long one is booked whole, and
granted as the truck goes, so that trucks can follow each other through it.
"""

from collections.abc import Iterator, Mapping

from haulway_backend.traffic import room
from haulway_backend.traffic.claims import Claim, Claims, Contact
from haulway_backend.traffic.decision import Cause, Wait
from haulway_backend.traffic.layout import SAME_WAY_COSINE
from haulway_backend.traffic.mover import Mover
from haulway_backend.traffic.trip import Booking, Refusal, Request, Trip

SHORT_M = 160.0
# A loaded truck goes before an empty one, unless that has waited this much longer.
LOADED_BONUS_S = 60.0
# After this wait, the next place beyond a passage is kept for the truck.
PATIENCE_S = 120.0
_CONVOY_M = 200.0


def seniority(mover: Mover, trip: Trip) -> tuple[bool, float, int]:
    """Of a truck with a request. The lowest is served first."""
    assert trip.request is not None
    since_s = trip.request.since_s - LOADED_BONUS_S * mover.loaded
    return not trip.request.inside, since_s, mover.id


class Passages:
    """For the length of one decision. `orders` numbers the bookings, across decisions."""

    def __init__(
        self, now_s: float, claims: Claims, movers: Mapping[int, Mover], orders: Iterator[int]
    ) -> None:
        self._now_s, self._claims, self._movers, self._orders = now_s, claims, movers, orders

    def renew(self, mover: Mover, trip: Trip, booking: Booking, closed: int) -> None:
        """Carry a booking over, with the room that has come free since."""
        gate, landing = self._claims.layout(trip).passage_after(booking.landing)
        if gate < booking.landing:  # a new road has made the passage longer
            booking.landing = landing
        if trip.end >= booking.landing or closed < booking.landing:
            trip.booking = None
            return
        end = min(self._sight(trip, booking.landing, _CONVOY_M), closed)
        contacts = self._claims.contacts(mover, trip, trip.end, end)
        lasting = room.at_rest(self._claims, mover, trip, end, contacts)
        booking.rest = max(lasting[0].step if lasting else end, booking.landing)
        self._claims.promise(mover, trip, trip.end, booking)

    def serve(self, mover: Mover, trip: Trip, request: Request, closed: int) -> Wait | None:
        """Let a truck into the passage before it, or say why not."""
        refusal = request.refusal
        if refusal is None or not self._stands(refusal, trip):
            if (refusal := self._admit(mover, trip, request, closed)) is None:
                return None
            rest = _rest_of(self._movers[refusal.wait.truck_ids[0]])
            request.refusal = refusal._replace(blocker_rest=rest)
        if refusal.kept:
            refusal.kept.order = next(self._orders)
            self._claims.promise(mover, trip, refusal.start, refusal.kept)
        return refusal.wait

    def _stands(self, refusal: Refusal, trip: Trip) -> bool:
        """Whether a refusal may be repeated unexamined. It lapses at the truck's next report."""
        if (blocker := self._movers.get(refusal.wait.truck_ids[0])) is None:
            return False
        gives_way = refusal.wait.cause is Cause.GIVING_WAY
        if gives_way and refusal.kept and not (blocker.trip and blocker.trip.request):
            unchanged = blocker.changed_s < self._now_s
            return unchanged or self._claims.holds_part(blocker, trip, refusal.kept.landing)
        return _rest_of(blocker) == refusal.blocker_rest

    def _admit(self, mover: Mover, trip: Trip, request: Request, closed: int) -> Refusal | None:
        claims, edges_m = self._claims, trip.track.edges_m
        _, landing = claims.layout(trip).passage_after(trip.end)
        if passing := self._to_let_pass(mover, trip, request, landing):
            return Refusal(Wait(Cause.GIVING_WAY, passing))
        short = edges_m[landing] - edges_m[trip.end] <= SHORT_M and not request.own_queue
        spacing_m = trip.track.size.spacing_m
        end = min(self._sight(trip, landing, spacing_m if short else _CONVOY_M), closed)
        contacts = claims.contacts(mover, trip, trip.end, end)
        contacts = [each for each in contacts if each.claim.mover.id not in request.own_queue]
        lasting = room.at_rest(claims, mover, trip, end, contacts)
        booking = Booking(next(self._orders), landing, lasting[0].step if lasting else end)
        if booking.rest < landing:
            wait = _waiting(Cause.NO_ROOM, [each for each in lasting if each.step < landing])
            if self._now_s - request.since_s > PATIENCE_S and lasting[0].claim.mover.moving:
                booking.rest = landing
                return Refusal(wait, trip.track.stands_from[landing], booking)
            return Refusal(wait)
        if not lasting and end == trip.track.steps:
            lasting = room.past_the_end(claims, mover, trip, contacts)
        last_place = lasting and edges_m[booking.rest] - edges_m[landing] < spacing_m
        if last_place and request.cautious and room.would_lock(claims, mover, trip, lasting[0]):
            return Refusal(_waiting(Cause.NO_ROOM, lasting[:1]), precaution=True)
        rivals = [each for each in contacts if each.step < landing]
        if short:
            rivals = [each for each in rivals if not self._may_cut_across(each, trip, booking)]
        if short and not rivals:
            trip.extend(landing)
            claims.hold(mover)
            return None
        if not short or request.inside:
            rivals = [each for each in rivals if not self._leads(each.claim.mover, trip, end)]
        if rivals:
            return Refusal(_waiting(Cause.GIVING_WAY, rivals), trip.end, booking)
        claims.promise(mover, trip, trip.end, booking)
        trip.booking = booking
        return None

    def _sight(self, trip: Trip, landing: int, distance_m: float) -> int:
        next_gate, _ = self._claims.layout(trip).passage_after(landing)
        return min(trip.track.end_beyond(landing, distance_m), next_gate)

    def _may_cut_across(self, contact: Contact, trip: Trip, booking: Booking) -> bool:
        """A truck that is far off in a long passage need not hold up a road that crosses it."""
        claim, theirs = contact.claim, contact.claim.mover.trip
        if claim.booking is None or theirs is None or claim.booking is not theirs.booking:
            return False
        start = trip.track.stands_from[booking.landing]
        layout = self._claims.layout(trip)
        return self._claims.first_touch(layout, start, booking.rest, claim.slots) is None

    def _leads(self, other: Mover, trip: Trip, end: int) -> bool:
        """Whether a truck is on this one's way already, and drives the same way."""
        if not other.moving or (theirs := other.trip) is None:
            return False
        slots = theirs.track.slots[theirs.here : theirs.here + 1]
        step = self._claims.first_touch(self._claims.layout(trip), trip.here, end, slots)
        if step is None:
            return False
        heading = self._claims.chart.cells.boxes.heading
        turn = heading[trip.track.cells[step]] * heading[theirs.track.cells[theirs.here]].conj()
        return bool(turn.real > SAME_WAY_COSINE)

    def _to_let_pass(
        self, mover: Mover, trip: Trip, request: Request, landing: int
    ) -> tuple[int, ...]:
        """Before its last passage, a truck that will park on a road lets by those who need it."""
        next_gate, _ = self._claims.layout(trip).passage_after(landing)
        if not trip.assignment.stays or request.inside or next_gate < trip.track.steps:
            return ()
        # Only those who were under way when it first asked, so that it does not wait for ever.
        asked = self._movers if request.lets_pass is None else request.lets_pass
        others = (self._movers[truck_id] for truck_id in asked if truck_id in self._movers)
        request.lets_pass = [
            other.id
            for other in others
            if other is not mover and self._would_shut_out(mover, trip, other)
        ]
        return tuple(request.lets_pass)

    def _would_shut_out(self, mover: Mover, trip: Trip, other: Mover) -> bool:
        if not other.moving or (theirs := other.trip) is None:
            return False
        claims, steps = self._claims, theirs.track.steps
        last = trip.track.step_at(trip.track.path.length_m)
        if trip.track.blocks[last] not in claims.layout(theirs).blocks:
            return False
        parked = Claim(mover, trip.track.slots[last : last + 1])
        step = claims.barred(other, theirs, theirs.rest, steps, parked)
        if step is None or theirs.track.edges_m[step] + trip.track.size.spacing_m > (
            theirs.track.path.length_m
        ):
            return False
        held = Claim(mover, trip.track.slots[trip.tail : trip.end])
        return claims.barred(other, theirs, theirs.end, step, held) is None


def _rest_of(mover: Mover) -> int | None:
    return mover.trip.rest if mover.trip and mover.moving else None


def _waiting(cause: Cause, contacts: list[Contact]) -> Wait:
    """A truck that will not move by itself is named first."""
    others = dict.fromkeys(contact.claim.mover for contact in contacts)
    return Wait(cause, tuple(other.id for other in sorted(others, key=lambda each: each.moving)))
