"""Open a problem file as text, whole or a block at a time."""

import codecs
import contextlib
import itertools
import os
from collections.abc import Iterator
from pathlib import Path

from ..results.errors import ResultsError
from ..results.text.decoding import COMPRESSED_SUFFIXES, GZIP_MAGIC, decode, evident_encoding, open_bytes
from .errors import InputError
from .formats.memory import memory_fault

__all__ = [
    "COMPRESSED_SUFFIXES",
    "GZIP_MAGIC",
    "SIZE_LIMIT",
    "format_suffix",
    "read_blocks",
    "read_text",
    "unpacked_bytes",
    "with_compressed",
]

#: Bytes in a problem file, before and after decompression.
SIZE_LIMIT = 8 * 2**30
#: Bytes in one line of a file that is read in blocks.
LINE_LIMIT = 64 * 2**20
#: The words of this many bytes stay in the processor's cache.
BLOCK_SIZE = 2**19
#: The size of a file is tested against the memory again after this many bytes, in which time it may run low.
_BETWEEN_TESTS = 2**25


def format_suffix(path: Path) -> str:
    """The suffix that names the format, in lower case: ".mps" for "AFIRO.MPS.gz"."""
    suffix = path.suffix.lower()
    return Path(path.stem).suffix.lower() if suffix in COMPRESSED_SUFFIXES else suffix


def with_compressed(*suffixes: str) -> tuple[str, ...]:
    """Each suffix as it is, and followed by that of each compression."""
    return tuple(suffix + packed for suffix in suffixes for packed in ("", *COMPRESSED_SUFFIXES))


def unpacked_bytes(path: Path, memory_per_byte: float = 2.0) -> bytes:
    """A file's content. It is refused if `memory_per_byte` for each of its bytes cannot be had."""
    with _as_input_errors():
        return b"".join(_chunks(path, memory_per_byte))


def read_text(path: Path, memory_per_byte: float = 3.0) -> str:
    """A file's text, with "\\n" for every line end. Compression and encoding are told from the content."""
    with _as_input_errors():
        return decode(unpacked_bytes(path, memory_per_byte), str(path))[0]


def read_blocks(path: Path, memory_per_byte: float = 0.5) -> Iterator[str]:
    """The text that `read_text` gives, in blocks of whole lines.

    The default of `memory_per_byte` is the least that a matrix needs, built from lines of numbers.
    """
    with _as_input_errors():
        held, size = list[bytes](), 0
        for chunk in _as_utf8(_chunks(path, memory_per_byte), path):
            # A carriage return at the end may belong to a line feed in the next chunk.
            end = chunk.rfind(b"\n") + 1 or chunk.rstrip(b"\r").rfind(b"\r") + 1
            if end:
                yield decode(b"".join([*held, chunk[:end]]), str(path))[0]
                held, size = [], 0
            held.append(chunk[end:])
            if (size := size + len(held[-1])) > LINE_LIMIT:
                raise InputError(f"{path} has a line of more than the limit of {LINE_LIMIT / 2**20:g} MiB")
        if size:
            yield decode(b"".join(held), str(path))[0]


@contextlib.contextmanager
def _as_input_errors() -> Iterator[None]:
    try:
        yield
    except ResultsError as error:
        raise InputError(str(error)) from None


def _chunks(path: Path, memory_per_byte: float) -> Iterator[bytes]:
    """The decompressed content. Its size is foreseen from the share of the stored file that it has used."""
    with open_bytes(path) as stream:
        stored, size, next_test = os.fstat(stream.fileno()).st_size, 0, 0
        # An encoding is told from the first chunk.
        while chunk := stream.read(BLOCK_SIZE if size else max(BLOCK_SIZE, 4)):
            size += len(chunk)
            if size >= next_test or size > SIZE_LIMIT:
                position = os.lseek(stream.fileno(), 0, os.SEEK_CUR) if stored else 0
                # The ratio of compression may change along a file, so only half of the forecast is relied on.
                least = max(size, stored, size * stored / max(position, 1) / 2 if next_test else 0)
                _require_room(path, least, memory_per_byte)
                next_test = size + _BETWEEN_TESTS
            yield chunk


def _require_room(path: Path, size: float, memory_per_byte: float) -> None:
    if size > SIZE_LIMIT:
        limit = f"{SIZE_LIMIT / 2**30:.3g} GiB"
        raise InputError(
            f"{path} holds more than the limit of {limit} of text: build it from arrays in Python"
        )
    if fault := memory_fault(size * memory_per_byte):
        raise InputError(f"reading {path} {fault}: use a machine with more memory")


def _as_utf8(chunks: Iterator[bytes], path: Path) -> Iterator[bytes]:
    """In UTF-16 and UTF-32, a byte 10 need not end a line."""
    first = next(chunks, b"")
    encoding, whole = evident_encoding(first), itertools.chain([first], chunks)
    if encoding in (None, "utf-8-sig"):
        yield from whole
        return
    try:
        yield from (text.encode() for text in codecs.iterdecode(whole, str(encoding)))
    except UnicodeError as error:
        raise InputError(f"{path} is not valid {encoding} ({error}): save it as UTF-8") from None
