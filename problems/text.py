"""The one place where problem files are opened, decompressed, limited in size and decoded."""

import bz2
import codecs
import gzip
import lzma
import os
import zlib
from collections.abc import Callable
from io import BufferedIOBase
from pathlib import Path
from typing import BinaryIO

from .errors import InputError

#: Bytes in a problem file, before and after decompression.
SIZE_LIMIT = 256 * 2**20
GZIP_MAGIC = b"\x1f\x8b"
COMPRESSED_SUFFIXES = (".gz", ".bz2", ".xz")
_DECOMPRESSORS: dict[bytes, Callable[[BinaryIO], BufferedIOBase]] = {
    GZIP_MAGIC: lambda file: gzip.GzipFile(fileobj=file),
    b"BZh": bz2.BZ2File,
    b"\xfd7zXZ\0": lzma.LZMAFile,
}
# UTF-32 comes first, since one of its marks begins with one of UTF-16's.
_MARKS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
}


def format_suffix(path: Path) -> str:
    """The suffix that names the format, in lower case: ".mps" for "AFIRO.MPS.gz"."""
    suffix = path.suffix.lower()
    return Path(path.stem).suffix.lower() if suffix in COMPRESSED_SUFFIXES else suffix


def read_text(path: Path) -> str:
    """A file's text, with "\\n" for every line end. Compression and encoding are told from the content."""
    text = _decode(_read_bytes(path), path)
    if "\0" in text:
        raise InputError(
            f"{path} is not a text file (or is UTF-16 with no byte-order mark): save it as UTF-8"
        )
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # Ctrl-Z ends files that come from DOS.
    return text.rstrip("\x1a")


def _read_bytes(path: Path) -> bytes:
    try:
        with open(path, "rb") as file:
            too_large = os.fstat(file.fileno()).st_size > SIZE_LIMIT
            start = file.peek(8)
            opener = next(
                (opener for magic, opener in _DECOMPRESSORS.items() if start.startswith(magic)), None
            )
            stream = opener(file) if opener else file
            chunks, size = [], 0
            while not too_large and (chunk := stream.read(2**22)):
                chunks.append(chunk)
                size += len(chunk)
                too_large = size > SIZE_LIMIT
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        if isinstance(error, OSError) and error.strerror:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
        raise InputError(f"{path} is truncated or damaged ({error}): copy or download it again") from None
    if too_large:
        raise InputError(
            f"{path} holds more than the limit of {SIZE_LIMIT / 2**20:g} MiB of text: "
            "build so large a problem from arrays in Python"
        )
    return b"".join(chunks)


def _decode(content: bytes, path: Path) -> str:
    encoding = next((name for marks, name in _MARKS.items() if content.startswith(marks)), "utf-8-sig")
    try:
        return content.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8-sig":
            raise InputError(f"{path} is marked as {encoding} but is not: save it as UTF-8") from None
    # Keywords and numbers are ASCII, and Latin-1 keeps distinct names distinct, whatever the code page was.
    return content.decode("latin-1")
