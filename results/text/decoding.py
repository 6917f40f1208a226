"""The one place where users' files are opened, decompressed, limited in size and decoded."""

import bz2
import codecs
import gzip
import lzma
import os
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from io import BufferedIOBase
from pathlib import Path
from typing import BinaryIO, cast

from ..errors import ResultsError

GZIP_MAGIC = b"\x1f\x8b"
COMPRESSED_SUFFIXES = (".gz", ".bz2", ".xz")
_DECOMPRESSORS: dict[bytes, Callable[[BinaryIO], BufferedIOBase]] = {
    GZIP_MAGIC: lambda file: gzip.GzipFile(fileobj=file),
    b"BZh": bz2.BZ2File,
    b"\xfd7zXZ\0": lzma.LZMAFile,
}
# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# The five bytes that Windows-1252 leaves undefined keep their number, so that distinct names stay distinct.
_STRAY_BYTES = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", errors="ignore") or chr(byte) for byte in range(128, 256)
}


@contextmanager
def open_bytes(path: Path | str) -> Iterator[BinaryIO]:
    """A file's content as a stream, decompressed if it is gzip, bzip2 or xz. A fault raises `ResultsError`."""
    try:
        with open(path, "rb") as file:
            start = file.peek(8)
            opener = next((own for magic, own in _DECOMPRESSORS.items() if start.startswith(magic)), None)
            yield cast(BinaryIO, opener(file) if opener else file)
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        if isinstance(error, OSError) and error.strerror:
            raise ResultsError(f"cannot read {path}: {error.strerror}") from None
        raise ResultsError(f"{path} is truncated or damaged ({error}): copy or download it again") from None


def read_bytes(path: Path | str, limit: int = 2**31, mend: str = "split it") -> bytes:
    """A file's content, decompressed if it is gzip, bzip2 or xz. Past `limit` bytes, the error gives `mend`."""
    with open_bytes(path) as stream:
        stored = os.stat(path).st_size
        too_large = stored > limit
        chunks, size = [], 0
        # A plain file comes in one piece, which joining need not copy.
        while not too_large and (chunk := stream.read(max(stored, 2**22))):
            chunks.append(chunk)
            size += len(chunk)
            too_large = size > limit
    if too_large:
        raise ResultsError(f"{path} holds more than the limit of {limit / 2**20:g} MiB of text: {mend}")
    return b"".join(chunks)


def decode(data: bytes, name: str, encoding: str | None = None) -> tuple[str, tuple[str, ...]]:
    """The text with Unix line ends, and a note if the code page had to be guessed or `encoding` was overruled."""
    notes: tuple[str, ...] = ()
    if evident := evident_encoding(data):
        if encoding and not encoding.casefold().replace("-", "").startswith(evident.replace("-", "")[:4]):
            notes = (f"{name} shows that it is {evident}, so --encoding was not used for it.",)
        encoding = evident
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise ResultsError(f"unknown encoding {encoding!r}: try utf-8, cp1252 or cp1251") from None
    except UnicodeError as error:
        if encoding and encoding != "utf-8-sig":
            raise ResultsError(f"{name} is not valid {encoding} ({error}): save it as UTF-8") from None
        text = data.decode(errors="surrogateescape").translate(_STRAY_BYTES)
        notes = (f"{name} is not UTF-8 and was read as Windows-1252; check names with accents.",)
    if "\0" in text:
        raise ResultsError(f"{name} is a binary file, not a text file: save it as text, in UTF-8")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # Ctrl-Z ends files that come from DOS.
    text = text.replace("\u00a0", " ").lstrip("\ufeff").rstrip("\x1a")
    if text[:100].lstrip().startswith("```"):
        text = re.sub(r"(?m)^```.*", "", text)
    return text, notes


def evident_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark or a pattern of zeros shows, if any."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2], data[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return None
