"""From bytes to text, in whatever encoding a file was saved."""

import codecs
import re

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN_CODE_PAGES = ("cp1252", "cp850", "mac_roman")
_WESTERN_CHARACTERS = frozenset("áàâãäçéêíñóôõöúüÁÀÂÃÇÉÊÍÑÓÔÕÚ°ºª´’”–²\xa0")  # noqa: RUF001
_SAMPLE_BYTES = 65_536


def without_wide_encoding(data: bytes) -> bytes:
    """UTF-16 and UTF-32 turned into UTF-8, with no byte-order mark. Other bytes are kept."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and len(head := data[:512]) >= 8:
        even, odd = (head[start::2].count(0) / (len(head) / 2) for start in (0, 1))
        if max(even, odd) > 0.8 and min(even, odd) < 0.05:
            encoding = "utf-16-be" if even > odd else "utf-16-le"
    if encoding is not None:
        data = data.decode(encoding, errors="replace").encode()
    # Files that were joined end to end have marks in the middle too.
    return data.replace(codecs.BOM_UTF8, b"")


def decode_text(data: bytes) -> str:
    """Text with plain line ends. A wrong guess at a code page can spoil a name, never a number."""
    data = data.rstrip(b"\0\x1a")  # What a power cut, or DOS, leaves at the end.
    try:
        text = data.decode()
    except UnicodeDecodeError:
        text = data.decode(_code_page(data[:_SAMPLE_BYTES]), errors="replace")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def looks_binary(data: bytes) -> bool:
    head = data[:4096].rstrip(b"\0\x1a")
    return len(re.findall(rb"[\x00-\x08\x0e-\x1f]", head)) > len(head) / 50


def _code_page(sample: bytes) -> str:
    """Statistical detection is unsure of a few accents among numbers, so look for those first."""

    def familiar_share(encoding: str) -> float:
        unusual = [c for c in sample.decode(encoding, errors="replace") if not c.isascii()]
        return sum(c in _WESTERN_CHARACTERS for c in unusual) / max(len(unusual), 1)

    best = max((*_WESTERN_CODE_PAGES, "utf-8"), key=familiar_share)
    if familiar_share(best) >= 0.6:
        return best
    from charset_normalizer import from_bytes

    guess = from_bytes(sample).best()
    keeps_ascii = guess is not None and b"0.,;".decode(guess.encoding, "replace") == "0.,;"
    return guess.encoding if guess is not None and keeps_ascii else best
