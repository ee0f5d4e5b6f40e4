"""Shows on standard error how far a long fit has come."""

import sys
import time

from rich.console import Console
from rich.progress import Progress

from haulway.fitting import Fit, FitOptions, fit_recording
from haulway.recording import Recording

# A short road fits before a person could read a bar.
_LONG_M = 8_000.0
_MANY_WAYPOINTS = 100_000
_LOG_PERIOD_S = 2.0


def fit_with_progress(recording: Recording, options: FitOptions) -> Fit:
    """A bar on a terminal, and a line every few seconds in a log."""
    if recording.length_m < _LONG_M and len(recording) < _MANY_WAYPOINTS:
        return fit_recording(recording, options)
    if sys.stderr.isatty():
        with Progress(console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task("fitting", total=1.0)
            return fit_recording(recording, options, lambda done: bar.update(task, completed=done))

    due_s = 0.0

    def log(done: float) -> None:
        nonlocal due_s
        if time.monotonic() >= due_s or done == 1:
            print(f"fitting: {done:.0%}", file=sys.stderr)
            due_s = time.monotonic() + _LOG_PERIOD_S

    return fit_recording(recording, options, log)
