"""Unpacks zip and gzip files within the size limit, whatever their headers claim."""

import gzip
import zlib
from io import BytesIO
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

from haulway.errors import InputError
from haulway.formats.refusals import MAX_FILE_BYTES, LimitError, check_size

ZIP_MAGIC, _GZIP_MAGIC = b"PK\x03\x04", b"\x1f\x8b\x08"

_MAX_MEMBERS = 10_000
_UNPACKED = "unpacked, the file"


def unzip(data: bytes) -> dict[str, bytes]:
    """The archive's files by name, in their order."""
    if data.count(b"PK\x01\x02") > _MAX_MEMBERS:
        raise LimitError(f"the archive is over the limit of {_MAX_MEMBERS:,} files")
    try:
        with ZipFile(BytesIO(data)) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
            check_size(sum(member.file_size for member in members), _UNPACKED)
            files = {}
            for member in members:
                if member.flag_bits & 1:
                    raise InputError("the archive is locked with a password")
                # Other methods unpack a whole block at once, however large it turns out.
                if member.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
                    raise InputError("the archive has an unusual compression: use plain zip")
                with archive.open(member) as file:
                    files[member.filename] = file.read(member.file_size + 1)
    except InputError:
        raise
    except (BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, OverflowError):
        raise InputError("the zip archive is cut short or damaged") from None
    return {name: file for name, file in files.items() if not name.startswith("__MACOSX/")}


def gunzip(data: bytes) -> bytes:
    """What is not gzipped stays as it is."""
    if not data.startswith(_GZIP_MAGIC):
        return data
    try:
        with gzip.GzipFile(fileobj=BytesIO(data)) as file:
            unpacked = file.read(MAX_FILE_BYTES + 1)
    except (OSError, zlib.error, EOFError):
        raise InputError("the gzip file is cut short or damaged") from None
    check_size(len(unpacked), _UNPACKED)
    return unpacked
