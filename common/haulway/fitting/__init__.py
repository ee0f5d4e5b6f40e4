"""Cleans a recording and fits drivable clothoid paths to it."""

from haulway.fitting.limits import TooLongError
from haulway.fitting.parts import choose_part, fit_recording
from haulway.fitting.results import (
    Break,
    Dropped,
    Fit,
    FitOptions,
    Part,
    Place,
    Progress,
    TightTurn,
)

__all__ = [
    "Break",
    "Dropped",
    "Fit",
    "FitOptions",
    "Part",
    "Place",
    "Progress",
    "TightTurn",
    "TooLongError",
    "choose_part",
    "fit_recording",
]
