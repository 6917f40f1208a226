"""Read a conic program from a file of either format."""

from pathlib import Path

from ..errors import InputError
from ..formats.cbf import read_cbf
from ..formats.sdpa import read_sdpa
from ..text import format_suffix, with_compressed
from .problem import Conic

READERS = {".cbf": read_cbf, ".dat-s": read_sdpa, ".sdpa": read_sdpa}
SUFFIXES = with_compressed(*READERS)


def read_conic(path: Path, relax: bool = False) -> Conic:
    """A CBF or SDPA file. With `relax`, its integer variables become continuous."""
    if format_suffix(path) not in READERS:
        raise InputError(f"{path} is not a conic program: its name must end in {', '.join(READERS)}")
    return READERS[format_suffix(path)](path, relax)
