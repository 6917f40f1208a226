"""Name and write the files of a report."""

import re
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def written_whole(path: Path) -> Iterator[Path]:
    """A draft to write to, with the same suffix. It takes the place of `path` only if the block succeeds."""
    if path.exists() and not path.is_file():  # Such as /dev/stdout.
        yield path
        return
    target = path.resolve()
    target.parent.mkdir(parents=True, exist_ok=True)
    # The name is fixed, so that the next attempt clears a draft that kill -9 left.
    draft = target.with_name(f".draft-{target.stem[:200]}{path.suffix}")
    try:
        yield draft
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) if error.errno else error from None
    finally:
        with suppress(OSError):
            draft.unlink()


def write_text(path: Path, text: str) -> Path:
    with written_whole(path) as draft:
        draft.write_text(text, encoding="utf-8", errors="replace")
    return path


def file_stems(names: Iterable[str]) -> list[str]:
    """A safe file name for each of users' names; they differ even where letter case is ignored."""
    stems: dict[str, str] = {}
    for name in names:
        stem = base = re.sub(r"[^\w.+=-]+", "_", name, flags=re.ASCII).lstrip(".-")[:80] or "_"
        copy = 1
        while stem.lower() in stems:
            copy += 1
            stem = f"{base}-{copy}"
        stems[stem.lower()] = stem
    return list(stems.values())
