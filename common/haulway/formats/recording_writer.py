"""Writes a drive to a CSV file row by row, so that a crash or a power cut loses next to nothing."""

import math
import os
from pathlib import Path
from typing import Self

from haulway.errors import InputError
from haulway.telemetry import Sample

FORMAT_VERSION = 1

# The version comes last, so a row that was cut short is always a row with too few cells.
_HEADER = b"time,lat,lon,alt_msl_m,heading_deg,poor,track,format_version\n"
_SYNC_EVERY_ROWS = 10
_TAIL_BYTES = 65_536


class RecordingWriter:
    """Continues a file of its own making as a new track, and never overwrites any other.

    It waits on the disk, so keep it off the control thread.
    """

    def __init__(self, path: Path | str) -> None:
        self.path = Path(path)
        self.rows = 0
        try:
            self._file = self.path.open("a+b")
        except OSError as error:
            raise InputError(f"{path}: can't record there: {error.strerror}") from None
        try:
            self._track = self._resume()
        except (OSError, ValueError, IndexError) as error:
            self._file.close()
            cause = error.strerror if isinstance(error, OSError) else "it holds something else"
            raise InputError(f"{path}: can't record there: {cause}") from None

    def write(self, sample: Sample) -> None:
        """A sample without a position is passed over."""
        if not (math.isfinite(sample.lat) and math.isfinite(sample.lon)):
            return
        row = (
            f"{sample.time:.3f},{sample.lat:.9f},{sample.lon:.9f},{sample.alt_m:.3f},"
            f"{sample.heading_deg:.3f},{int(sample.fix_good != 1)},{self._track},{FORMAT_VERSION}\n"
        )
        self._file.write(row.replace("nan", "").encode())
        self._file.flush()
        self.rows += 1
        if self.rows % _SYNC_EVERY_ROWS == 0:
            os.fsync(self._file.fileno())

    def close(self) -> None:
        if not self._file.closed:
            with self._file:
                self._file.flush()
                os.fsync(self._file.fileno())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _resume(self) -> int:
        """Leaves the file ending in a whole row, and gives the number of the next track."""
        self._file.seek(0)
        head = self._file.read(len(_HEADER))
        if not _HEADER.startswith(head):
            raise ValueError("another header")
        self._file.write(_HEADER[len(head) :])
        self._file.flush()
        start = self._file.seek(max(self._file.seek(0, os.SEEK_END) - _TAIL_BYTES, 0))
        tail = self._file.read()
        whole = tail[: tail.rindex(b"\n") + 1]
        track = 0 if whole == _HEADER else int(whole.rsplit(b",", 2)[1]) + 1
        self._file.truncate(start + len(whole))
        return track
