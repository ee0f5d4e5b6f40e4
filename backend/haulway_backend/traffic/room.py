"""Whether a truck will find room to stand, once the others have driven as far as they may."""

import numpy as np

from haulway_backend.traffic.claims import Claim, Claims, Contact
from haulway_backend.traffic.mover import Mover
from haulway_backend.traffic.trip import Trip


def at_rest(
    claims: Claims, mover: Mover, trip: Trip, end: int, contacts: list[Contact]
) -> list[Contact]:
    """Those of the contacts that will last, nearest first, and where they will then be."""
    found, seen = [], set()
    for contact in contacts:
        other = contact.claim.mover
        if not other.moving or other.trip is None:
            found.append(contact)
        elif other not in seen:
            seen.add(other)
            standing = Claim(other, other.trip.standing_slots(other.trip.rest))
            if (step := claims.barred(mover, trip, trip.end, end, standing)) is not None:
                found.append(Contact(step, standing))
    return sorted(found, key=lambda contact: contact.step)


def past_the_end(
    claims: Claims, mover: Mover, trip: Trip, contacts: list[Contact]
) -> list[Contact]:
    """The trucks that will stand just beyond a mission's end, on its truck's way on."""
    if trip.assignment.stays or not len(beyond := claims.layout(trip).beyond):
        return []
    others = dict.fromkeys([*claims.holders_of(beyond), *(each.claim.mover for each in contacts)])
    standing = (
        Claim(other, theirs.standing_slots(theirs.rest))
        for other in others
        if other is not mover and other.moving and (theirs := other.trip)
    )
    return [
        Contact(trip.track.steps, each) for each in standing if np.isin(each.slots, beyond).any()
    ]


def would_lock(claims: Claims, mover: Mover, trip: Trip, ahead: Contact) -> bool:
    """Whether a truck must not take the last place beyond a passage, behind the truck `ahead`.

    It must not if that one, or those it waits for in turn, need the place to move. Nor if one
    of them has stopped or is at the end of its mission, since nobody knows what it will need.
    """
    landed = trip.standing_slots(ahead.step)
    queue, seen = [ahead.claim.mover], {ahead.claim.mover}
    while queue:
        other = queue.pop()
        theirs = other.trip
        if not other.moving or theirs is None:
            return True
        end, arrives = _next_place(claims, theirs)
        contacts = claims.contacts(other, theirs, theirs.rest, end)
        blockers = [each.claim.mover for each in at_rest(claims, other, theirs, end, contacts)]
        if arrives and not blockers:
            return True
        if blockers and blockers[0] is mover:
            continue  # it moves up into the place that this truck leaves
        if claims.first_touch(claims.layout(theirs), theirs.rest, end, landed) is not None:
            return True
        queue += [each for each in blockers if each not in seen and each is not mover]
        seen.update(blockers)
    return False


def _next_place(claims: Claims, trip: Trip) -> tuple[int, bool]:
    """The end that a truck must reach to free its place for the one behind, and whether its
    mission ends before that."""
    end = trip.track.end_beyond(trip.rest, trip.track.size.spacing_m)
    gate, landing = claims.layout(trip).passage_after(trip.rest)
    return end if end <= gate else max(end, landing), end == trip.track.steps
