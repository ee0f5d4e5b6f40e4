"""Edits fitted paths, and links them into routes."""

from haulway.roads.blend import Link
from haulway.roads.edits import reverse, trim
from haulway.roads.joining import GapError, Joined, Span, join
from haulway.roads.links import find_link

__all__ = ["GapError", "Joined", "Link", "Span", "find_link", "join", "reverse", "trim"]
