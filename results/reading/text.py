"""From a file's bytes to its text."""

import codecs
import gzip
import re
import zlib
from pathlib import Path

from ..errors import ResultsError

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)}


def read_bytes(path: Path) -> bytes:
    """The file's content, decompressed if it is gzip."""
    try:
        data = path.read_bytes()
        return gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise ResultsError(f"{path} is a damaged gzip file: {error}") from None
    except OSError as error:
        raise ResultsError(f"cannot read {path}: {error.strerror}") from None


def decode(data: bytes, name: str, encoding: str | None = None) -> tuple[str, tuple[str, ...]]:
    """The text with Unix line ends, and a note if the code page had to be guessed."""
    notes: tuple[str, ...] = ()
    encoding = _evident_encoding(data) or encoding
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise ResultsError(f"unknown encoding {encoding!r}: try utf-8, cp1252 or cp1251") from None
    except UnicodeError as error:
        if encoding:
            raise ResultsError(f"{name} is not valid {encoding} ({error}): save it as UTF-8") from None
        text = data.decode(errors="surrogateescape").translate(_STRAY_BYTES)
        notes = (f"{name} is not UTF-8 and was read as Windows-1252; check names with accents.",)
    if "\0" in text:
        raise ResultsError(f"{name} is a binary file, not a table: save it as CSV or xlsx")
    text = (
        text.replace("\r\n", "\n").replace("\r", "\n").replace("\u00a0", " ").lstrip("\ufeff").rstrip("\x1a")
    )
    if text[:100].lstrip().startswith("```"):
        text = re.sub(r"(?m)^```.*", "", text)
    return text, notes


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2], data[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return None
