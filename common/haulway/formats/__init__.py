"""Recordings in, as people and receivers save them; paths out."""

from haulway.formats.export import EXPORT_MEDIA_TYPES, export_path
from haulway.formats.options import COLUMN_ROLES, ReadOptions, parse_columns, parse_crs
from haulway.formats.placement import recording_from_fixes
from haulway.formats.reading import read_file_bytes, read_recording, read_recording_file
from haulway.formats.recording_writer import RecordingWriter
from haulway.formats.refusals import MAX_FILE_BYTES, AmbiguousColumnsError, LimitError

__all__ = [
    "COLUMN_ROLES",
    "EXPORT_MEDIA_TYPES",
    "MAX_FILE_BYTES",
    "AmbiguousColumnsError",
    "LimitError",
    "ReadOptions",
    "RecordingWriter",
    "export_path",
    "parse_columns",
    "parse_crs",
    "read_file_bytes",
    "read_recording",
    "read_recording_file",
    "recording_from_fixes",
]
