"""Read a problem from a file of any known format."""

import importlib
import os
from pathlib import Path
from typing import TYPE_CHECKING

from .errors import InputError
from .text import format_suffix

if TYPE_CHECKING:
    from .conic.problem import Conic
    from .integer.problem import IntegerProgram
    from .network.problem import NetworkQP
    from .nonlinear.problem import Nonlinear
    from .program.problem import Program

    Read = Program | IntegerProgram | Conic | NetworkQP | Nonlinear

#: For each suffix the module and the name of its reader, and whether that takes `relax`. "/" stands for a folder.
_READERS = {
    **dict.fromkeys((".mps", ".qps", ".lp"), ("integer.reading", "read_model", True)),
    **dict.fromkeys((".cbf", ".dat-s", ".sdpa"), ("conic.reading", "read_conic", True)),
    ".nl": ("formats.nl", "read_nl", False),
    ".m": ("network.matpower", "read_matpower", False),
    "/": ("network.promaps", "read_promaps", False),
}


def read(path: str | os.PathLike[str], *, relax: bool = False) -> "Read":
    """The problem in the file at `path`. The suffix names the format, and gzip, bzip2 or xz may follow it.

    .mps, .qps, .lp      A `Program`, or with integer or semi-continuous variables or SOS sets an `IntegerProgram`.
    .cbf, .dat-s, .sdpa  A `Conic`.
    .nl                  A `Nonlinear`.
    .m, or a folder      A `NetworkQP`, from MATPOWER's format or that of PROMAPS.

    With `relax`, an integer program gives its relaxation, and a conic file may have integer variables.
    Raises InputError, with the line, if the file cannot be read.

    >>> system = read("afiro.mps.gz").constraints  # doctest: +SKIP
    """
    file = Path(path).expanduser()
    if not file.exists():
        raise InputError(f"cannot read {file}: No such file or directory")
    if (suffix := "/" if file.is_dir() else format_suffix(file)) not in _READERS:
        known = ", ".join(suffix for suffix in _READERS if suffix != "/")
        raise InputError(f"cannot tell the format of {file}: its name must end in one of {known}")
    module, name, takes_relax = _READERS[suffix]
    reader = getattr(importlib.import_module(f".{module}", __package__), name)
    problem: Read = reader(file, relax) if takes_relax else reader(file)
    return problem
