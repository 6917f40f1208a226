"""The archive's format: a zip file whose `archive.json` lists every other member with its SHA-256."""

import contextlib
import hashlib
import json
import os
import re
import shutil
import stat
import tempfile
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from ...problems.errors import InputError
from ...reports.render.files import written_whole
from ...results.text.nested import load_json
from ..planning.sources import content_hash

FORMAT_VERSION = 1
MANIFEST, CONFIG, REQUIREMENTS, RUN, FILES = "archive.json", "bench.toml", "requirements.txt", "run", "files"
#: The variables through which a rerun finds the archive's modules, programs and libraries.
SEARCH_VARIABLES = ("PYTHONPATH", "PATH", "LD_LIBRARY_PATH")
#: An archive may unpack to this many bytes and files. Its manifest then needs no more than the last.
_MOST_BYTES, _MOST_FILES, _LARGEST_MANIFEST = 8 * 2**30, 100_000, 32 * 2**20
_CHUNK = 2**20
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, UnicodeError, OverflowError)


@dataclass(frozen=True)
class Manifest:
    """Each table maps text to text.

    rhotau    The version, the commit and the hash of the sources that measured the run.
    packages  The version of Python and of each package of the host.
    data      The SHA-256 of each public data file, by its path in the data folder.
    search    For each of `SEARCH_VARIABLES`, folders of the archive, joined by colons.
    files     The SHA-256 of each other member.
    """

    rhotau: Mapping[str, str]
    packages: Mapping[str, str]
    data: Mapping[str, str]
    search: Mapping[str, str]
    files: Mapping[str, str] = field(default_factory=dict)


def write_archive(path: Path, manifest: Manifest, members: Mapping[str, Path | bytes]) -> None:
    sizes = [len(own) if isinstance(own, bytes) else own.stat().st_size for own in members.values()]
    _require_within_limits(path, sizes)
    hashes = {}
    with (
        written_whole(path) as draft,
        zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as zipped,
    ):
        for name, content in members.items():
            if not _is_inside(name):
                raise InputError(f"{name!r} cannot be a name in an archive: rename the file")
            if isinstance(content, bytes):
                zipped.writestr(name, content)
                hashes[name] = hashlib.sha256(content).hexdigest()
            else:
                zipped.write(content, name)
                hashes[name] = content_hash(content)
        record = {"rhotau_archive": FORMAT_VERSION, **asdict(replace(manifest, files=hashes))}
        zipped.writestr(MANIFEST, json.dumps(record, indent=2) + "\n")


def unpack(path: Path, folder: Path) -> Manifest:
    """Write the members that the manifest lists into `folder`, as plain files, or else write nothing.

    A folder that holds this archive already is left as it is.
    """
    with _opened(path) as zipped:
        # Zipping an unpacked archive again puts a folder round it.
        found = [name for name in zipped.namelist() if re.fullmatch(rf"([^/]+/)?{re.escape(MANIFEST)}", name)]
        if not found:
            raise InputError(f"{path} has no {MANIFEST}: give a file that `bench archive` wrote")
        prefix = min(found, key=len).removesuffix(MANIFEST)
        if (info := _member(zipped, path, prefix + MANIFEST)).file_size > _LARGEST_MANIFEST:
            raise InputError(f"{path}: its {MANIFEST} is larger than {_LARGEST_MANIFEST >> 20} MB")
        with zipped.open(info) as member:
            raw = member.read(_LARGEST_MANIFEST)
        manifest = _read_manifest(raw, f"{path}: {MANIFEST}")
        members = {name: _member(zipped, path, prefix + name) for name in manifest.files}
        _require_within_limits(path, [own.file_size for own in members.values()])
        if os.path.lexists(folder):
            _require_unpacked(path, folder, raw, manifest)
            return manifest
        folder.parent.mkdir(parents=True, exist_ok=True)
        if sum(own.file_size for own in members.values()) > shutil.disk_usage(folder.parent).free:
            raise InputError(f"{folder.parent} has too little room to unpack {path}")
        with tempfile.TemporaryDirectory(prefix=".unpacking-", dir=folder.parent) as scratch:
            draft = Path(scratch, "archive")
            for name, own in members.items():
                if _extract(zipped, own, draft / name) != manifest.files[name]:
                    raise InputError(f"{path} is damaged or was edited: {name} does not have its hash")
            (draft / MANIFEST).write_bytes(raw)
            draft.rename(folder)
    return manifest


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(path) as zipped:
            yield zipped
    except _DAMAGE as error:
        raise InputError(f"{path} is damaged or not a zip file: {error}") from None
    except (FileExistsError, NotADirectoryError, IsADirectoryError):
        raise InputError(
            f"{path} cannot be unpacked here: two of its members would have the same place"
        ) from None


def _read_manifest(raw: bytes, shown: str) -> Manifest:
    match load_json(raw.decode(json.detect_encoding(raw), errors="replace"), shown):
        case {"rhotau_archive": int(version)} if version > FORMAT_VERSION:
            raise InputError(
                f"{shown} has format version {version}, from a newer rhotau. Upgrade to open it."
            )
        case {"rhotau_archive": int(), **record}:
            tables: list[Any] = [record.get(name) for name in Manifest.__dataclass_fields__]
            if all(isinstance(own, dict) and all(isinstance(v, str) for v in own.values()) for own in tables):
                manifest = Manifest(*tables)
                folders = (name for own in manifest.search.values() for name in own.split(":"))
                if outside := [name for name in (*manifest.files, *folders) if not _is_inside(name)]:
                    raise InputError(f"{shown} names {outside[0]!r}, which is no place inside the archive")
                if CONFIG in manifest.files:
                    return manifest
    raise InputError(f"{shown} is not the manifest of an archive")


def _is_inside(name: str) -> bool:
    return not (re.search(r"[\\\x00-\x1f\ud800-\udfff]", name) or {"", ".", ".."} & set(name.split("/")))


def _member(zipped: zipfile.ZipFile, path: Path, name: str) -> zipfile.ZipInfo:
    """Only with deflate does the reader stop at the size that a member declares."""
    try:
        info = zipped.getinfo(name)
    except KeyError:
        raise InputError(f"{path} is damaged or was edited: it lacks {name}") from None
    is_plain = stat.S_IFMT(info.external_attr >> 16) in (0, stat.S_IFREG) and not info.flag_bits & 1
    if not is_plain or info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(f"{path}: {name} is a link, is encrypted, or is not compressed by deflate")
    return info


def _require_within_limits(path: Path, sizes: list[int]) -> None:
    if len(sizes) > _MOST_FILES or sum(sizes) > _MOST_BYTES:
        raise InputError(
            f"{path} would hold {len(sizes):,} files and {sum(sizes) / 2**30:.1f} GB. The limits of an archive are "
            f"{_MOST_FILES:,} files and {_MOST_BYTES >> 30} GB."
        )


def _extract(zipped: zipfile.ZipFile, info: zipfile.ZipInfo, target: Path) -> str:
    """The SHA-256 of the file that is written. Of its mode, only whether it is executable is kept."""
    target.parent.mkdir(parents=True, exist_ok=True)
    digest = hashlib.sha256()
    with zipped.open(info) as member, open(target, "xb") as file:
        while chunk := member.read(_CHUNK):
            digest.update(chunk)
            file.write(chunk)
    if info.external_attr >> 16 & stat.S_IXUSR:
        target.chmod(0o755)
    return digest.hexdigest()


def _require_unpacked(path: Path, folder: Path, raw: bytes, manifest: Manifest) -> None:
    for name, expected in {MANIFEST: hashlib.sha256(raw).hexdigest(), **manifest.files}.items():
        if not (folder / name).is_file() or content_hash(folder / name) != expected:
            raise InputError(
                f"{folder} is there already, and its {name} is not that of {path}: use another --out"
            )
