"""Find public data on disk, and download what is missing into the user's cache."""

import contextlib
import email.utils
import gzip
import hashlib
import http.client
import io
import math
import os
import re
import sys
import tempfile
import time
import urllib.error
import urllib.request
import uuid
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import IO

from ..cache import cache_folder
from ..errors import InputError
from ..text import GZIP_MAGIC, SIZE_LIMIT
from .manifest import File, find_entry

#: Seconds of silence, and seconds in all, after which one attempt at one file is given up.
SILENCE_LIMIT = 20.0
ATTEMPT_LIMIT = 600.0
#: Seconds to wait before each further attempt.
PAUSES = (0.5, 2.0)
#: The longest wait that a server may ask for with `Retry-After`, in seconds.
LONGEST_WAIT = 120.0
_CHUNK = 2**20
_FAULTS = (OSError, http.client.HTTPException, EOFError, zlib.error)


def data_folder() -> Path:
    """`RHOTAU_DATA`, which is never written to, or else a folder in the user's cache."""
    return Path(os.environ.get("RHOTAU_DATA") or cache_folder() / "data").expanduser()


def is_present(file: File) -> bool:
    return (data_folder() / file.path).is_file()


def expected_hash(file: File) -> str:
    """The manifest's SHA-256, or else the one recorded at the first download, or else the empty string."""
    if file.sha256 or not _record_of(file).is_file():
        return file.sha256
    return _record_of(file).read_text(encoding="ascii", errors="replace").strip()


def _record_of(file: File) -> Path:
    return data_folder() / f"{file.path}.sha256"


def _is_intact(file: File) -> bool:
    try:
        with open(data_folder() / file.path, "rb") as stored:
            _verify(stored, file)
    except _FAULTS:
        return False
    return True


def local_path(key: str) -> Path:
    """The file of a key such as "netlib/afiro", or its folder if it has several. It is fetched if missing."""
    fetch([key])
    return data_folder() / find_entry(key).path


def fetch(keys: Iterable[str], *, verify: bool = False) -> None:
    """Make sure that the files of these keys are present, and if `verify`, intact. Progress goes to stderr."""
    files = [file for key in dict.fromkeys(keys) for file in find_entry(key).files]
    missing = [file for file in files if not (_is_intact if verify else is_present)(file)]
    folder = data_folder()
    if missing and os.environ.get("RHOTAU_DATA"):
        more = f" and {len(missing) - 1} more" if len(missing) > 1 else ""
        fault = (
            f"lacks {'a sound copy of ' if verify else ''}{missing[0].path}{more}"
            if folder.is_dir()
            else "is not a folder"
        )
        raise InputError(
            f"RHOTAU_DATA names {folder}, which {fault}.\n"
            "Point it at a folder filled by `bench data fetch`, or unset it so that the files are downloaded."
        )
    for number, file in enumerate(missing, 1):
        size = f"{file.size / 1e3:,.0f} kB" if file.size else "size unknown"
        print(f"Fetching {number}/{len(missing)}: {file.path} ({size})", file=sys.stderr)
        path = folder / file.path
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=path.parent) as received:
            found = _download_with_retries(file, received)
            if not expected_hash(file):
                _store(io.BytesIO(f"{found}\n".encode()), _record_of(file), compress=False)
                print(
                    f"No SHA-256 is known for {file.path}, so this download is unverified. "
                    f"Later copies must match its hash, which is recorded in {_record_of(file)}",
                    file=sys.stderr,
                )
            _store(received, path, compress=not _is_gzip(received))


def _download_with_retries(file: File, received: IO[bytes]) -> str:
    pauses = list(PAUSES)
    while True:
        try:
            return _download(file, received)
        except _FAULTS as error:
            code, wait = 0, None
            if isinstance(error, urllib.error.HTTPError):
                code, wait = error.code, _seconds_asked(error.headers.get("Retry-After", ""))
                error.close()
            # GitHub also reports a rate limit as 403.
            is_limited = code == 429 or (code == 403 and wait is not None)
            is_refusal = code in (401, 403, 404, 410) and not is_limited
            if is_refusal or not pauses or (wait or 0) > LONGEST_WAIT:
                cause = error.reason if type(error) is urllib.error.URLError else error
                when = f"in {math.ceil(wait):,} s" if wait else "later" if is_limited else "once online"
                if is_limited:
                    cause = f"the server's rate limit was reached (HTTP {code})"
                raise InputError(
                    f"could not download {file.address}: {cause}.\n"
                    f"Run `bench data fetch` {when}, or set RHOTAU_DATA to a folder that holds the data."
                ) from None
            if wait:
                print(f"Waiting {math.ceil(wait)} s, as the server asks (HTTP {code})", file=sys.stderr)
            time.sleep(max(pauses.pop(0), wait or 0))


def _seconds_asked(retry_after: str) -> float | None:
    """The header holds seconds or a date. None if it holds neither."""
    if re.fullmatch(r"[0-9]{1,15}", retry_after.strip()):
        return float(retry_after)
    try:
        date = email.utils.parsedate_tz(retry_after)
        return max(email.utils.mktime_tz(date) - time.time(), 0.0) if date else None
    except (ValueError, OverflowError):
        return None


def _download(file: File, received: IO[bytes]) -> str:
    """Fill `received` with the file, and return the SHA-256 of its plain content."""
    deadline = time.monotonic() + ATTEMPT_LIMIT
    # Gzip can make a tiny file slightly larger.
    most = (file.size or SIZE_LIMIT) + 1024
    received.seek(0)
    received.truncate()
    with urllib.request.urlopen(file.address, timeout=SILENCE_LIMIT) as response:
        while received.tell() <= most and (chunk := response.read1(_CHUNK)):
            received.write(chunk)
            if time.monotonic() > deadline:
                raise TimeoutError(f"still not complete after {ATTEMPT_LIMIT:g} s")
    return _verify(received, file)


def _verify(stored: IO[bytes], file: File) -> str:
    """The SHA-256 of the plain content, which must be the expected one."""
    expected, is_gzip = expected_hash(file), _is_gzip(stored)
    # With no hash, only gzip's own checksum tells a whole file from half of one, or from a page of errors.
    if not expected and not is_gzip:
        raise OSError("what arrived is not a gzip file")
    content = gzip.GzipFile(fileobj=stored, mode="rb") if is_gzip else stored
    digest, most = hashlib.sha256(), file.size or SIZE_LIMIT
    while chunk := content.read(_CHUNK):
        digest.update(chunk)
        if content.tell() > most:
            raise OSError("what arrived is too long to have the expected SHA-256")
    if expected not in ("", digest.hexdigest()):
        origin = "" if file.sha256 else f", which {_record_of(file)} records from the first download"
        raise OSError(f"what arrived does not have the expected SHA-256{origin}")
    return digest.hexdigest()


def _is_gzip(stored: IO[bytes]) -> bool:
    """Whether it starts like one. It is left at its start."""
    stored.seek(0)
    start = stored.read(len(GZIP_MAGIC))
    stored.seek(0)
    return start == GZIP_MAGIC


def _store(content: IO[bytes], path: Path, *, compress: bool) -> None:
    """Write beside the target and rename, so that no reader ever sees half a file."""
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex}.part")
    try:
        with open(partial, "wb") as file:
            packed = gzip.GzipFile("", "wb", 6, file, mtime=0) if compress else contextlib.nullcontext(file)
            with packed as target:
                while chunk := content.read(_CHUNK):
                    target.write(chunk)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
