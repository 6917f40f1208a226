"""AMPL's .nl files (Gay 2005), text and binary. CasADi parses the expressions and differentiates them.

CasADi takes a truncated file for a whole one and passes over much of the header, so those are checked here first.
"""

import codecs
import contextlib
import io
import re
import struct
import tempfile
import threading
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...results.errors import ResultsError
from ...results.text.decoding import decode, read_bytes
from ..arrays import with_infinities
from ..errors import InputError, install_hint
from ..nonlinear.model import MATRICES
from ..nonlinear.problem import Nonlinear
from ..text import COMPRESSED_SUFFIXES

#: CasADi's expression graphs take about a hundred times the memory of the file.
_SIZE_LIMIT = 256 * 2**20
_HEADER_LINES = 10
_REFUSED = "cannot be read as a continuous nonlinear program, since it has"


class _Header(NamedTuple):
    binary: bool
    variables: int
    constraints: int
    objectives: int
    jacobian_entries: int
    gradient_entries: int


def read_nl(path: Path) -> Nonlinear:
    """The problem in an .nl file, with sparse derivatives. To maximize, f is the negative objective."""
    functions = _Functions(str(path), _content(path))
    rows = ("constraints", "jacobian", "constraint_hessian") if functions.header.constraints else ()
    given: dict[str, Any] = {
        name: partial(functions.call, name) for name in ("f", "gradient", "hessian", *rows)
    }
    try:
        return Nonlinear(**given, **functions.data, negated=functions.maximize)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def variable_names(path: Path, n: int) -> list[str]:
    """The names in the .col file that AMPL and Pyomo can write beside the model, or else x[0], x[1] and so on."""
    names = (path.with_suffix("") if path.suffix.lower() in COMPRESSED_SUFFIXES else path).with_suffix(".col")
    listed = names.read_text(encoding="utf-8", errors="replace").splitlines() if names.is_file() else []
    return listed if len(listed) == n else [f"x[{j}]" for j in range(n)]


def _content(path: Path) -> bytes:
    """The file's bytes. Those of a text file come without comments and blank lines."""
    try:
        content = read_bytes(path, _SIZE_LIMIT, "give its functions to Nonlinear in Python")
        if content.removeprefix(codecs.BOM_UTF8).startswith(b"b"):
            return content
        lines = (line.partition("#")[0].strip() for line in decode(content, str(path))[0].split("\n"))
    except ResultsError as error:
        raise InputError(str(error)) from None
    return "".join(f"{line}\n" for line in lines if line).encode()


def _read_header(path: str, content: bytes) -> tuple[_Header, bytes]:
    """The header and what follows it. A model that is more than a continuous program with one objective is refused."""
    *lines, body = content.split(b"\n", _HEADER_LINES)
    words = [line.partition(b"#")[0].split() for line in lines[1:]]
    whole = len(lines) == _HEADER_LINES and all(len(line) > 1 and b"".join(line).isdigit() for line in words)
    if not (whole and re.match(rb"[gb][ \d]", content)):
        raise InputError(f"{path} is not an .nl file: it must start with g or b, and nine lines of counts")
    sizes, nonlinear, _, _, imported, discrete, entries, *_ = (
        [*map(int, line), 0, 0, 0, 0] for line in words
    )
    header = _Header(content.startswith(b"b"), *sizes[:3], *entries[:2])
    if max(header.variables, header.constraints) > len(body):
        raise InputError(f"{path} is truncated: it is too short for the sizes in its header")
    refusals = {
        f"{header.objectives} objectives: keep one": header.objectives > 1,
        "logical constraints": sizes[5],
        "complementarity constraints": nonlinear[2],
        "imported functions": imported[1],
    }
    if sum(discrete):
        names = variable_names(Path(path), header.variables)
        first = names[_first_integer([*map(int, words[3]), 0], discrete, header.variables)]
        refusals[f"integer variables ({sum(discrete)}, the first is {first}): relax them"] = True
    for what, found in refusals.items():
        if found:
            raise InputError(f"{path} {_REFUSED} {what}")
    return header, body


def _first_integer(nonlinear: list[int], discrete: list[int], n: int) -> int:
    """Integers come last among the variables nonlinear everywhere, in constraints, in objectives or nowhere."""
    in_constraints, in_objectives, in_both = nonlinear[:3]
    ends = (in_both, in_constraints, max(in_constraints, in_objectives), n)
    counts = (*discrete[2:5], discrete[0] + discrete[1])
    return next(min(max(end - count, 0), n - 1) for end, count in zip(ends, counts, strict=True) if count)


def _is_whole(header: _Header, body: bytes) -> bool:
    """Whether the file has all the linear terms that its header counts. Writers put them last."""
    if header.binary:
        key, index = (b"G", 0) if header.gradient_entries else (b"J", header.constraints - 1)
        counts = [header.gradient_entries] if header.gradient_entries else range(1, header.variables + 1)
        is_last = (
            body.startswith(struct.pack("<cii", key, index, count), -9 - 12 * count) for count in counts
        )
        return not (header.gradient_entries or header.jacobian_entries) or any(is_last)
    segments = re.findall(rb"(?m)^([JG])\d+[ \t]+(\d+)\n((?:\d+[ \t]+\S+\n)*)", body)
    found = {key: sum(terms.count(b"\n") for own, _, terms in segments if own == key) for key in (b"J", b"G")}
    return (
        found == {b"J": header.jacobian_entries, b"G": header.gradient_entries} and b"\nb\n" in b"\n" + body
    )


def _maximizes(path: str, header: _Header, body: bytes) -> bool:
    pattern = rb"O\0\0\0\0([\0\1])\0\0\0[onvsl]" if header.binary else rb"(?m)^O0[ \t]+(\d)$"
    senses = {sense not in b"0\0" for sense in re.findall(pattern, body)}
    if len(senses) != header.objectives:
        raise InputError(
            f"{path}: the sense of its objective cannot be found. Write the model again, as text"
        )
    return True in senses


def _without_suffixes(path: str, header: _Header, body: bytes) -> bytes:
    """The body less its suffixes, which CasADi refuses. They are hints to a solver, unless they define SOS sets."""
    if header.binary:  # There they come first.
        names = []
        while body.startswith(b"S") and len(body) >= 13:
            kind, count, length = struct.unpack_from("<III", body, 1)
            names.append(body[13 : 13 + length])
            body = body[13 + length + count * (12 if kind & 4 else 8) :]
    else:
        segment = rb"(?m)^S\d+[ \t]+\d+[ \t]+(\S+)\n(?:\d+[ \t]+\S+\n)*"
        names, body = re.findall(segment, body), re.sub(segment, b"", body)
    if {b"sos", b"sosno"} & {*names}:
        raise InputError(f"{path} {_REFUSED} special ordered sets")
    if names:
        listed = b", ".join(dict.fromkeys(names)).decode(errors="replace")
        warnings.warn(f"{path}: its suffixes are not used: {listed}", stacklevel=2)
    return body


def _import(casadi: Any, path: str, content: bytes) -> Any:
    model = casadi.NlpBuilder()
    with tempfile.TemporaryDirectory(prefix="rhotau-") as folder, contextlib.redirect_stderr(io.StringIO()):
        Path(folder, "model.nl").write_bytes(content)
        try:
            model.import_nl(str(Path(folder, "model.nl")))
        except (RuntimeError, IndexError, ValueError, MemoryError) as error:
            cause = re.sub(r"^.*\.[ch]pp:\d+: ", "", str(error).strip().splitlines()[-1])
            raise InputError(f"{path}: CasADi's reader cannot read it: {cause}") from None
    return model


class _Functions:
    """A file's functions. They travel to another process as the file's content."""

    def __init__(self, path: str, content: bytes) -> None:
        self._source = (path, content)
        self.header, body = _read_header(path, content)
        if not _is_whole(self.header, body):
            raise InputError(f"{path} is truncated or damaged: it lacks terms that its header counts")
        self.maximize = _maximizes(path, self.header, body)
        try:
            import casadi
        except ImportError:
            raise InputError(
                f"reading {path} needs CasADi. Install it with: {install_hint('ipopt')}"
            ) from None
        model = _import(casadi, path, content.removesuffix(body) + _without_suffixes(path, self.header, body))
        if not self.header.objectives:
            warnings.warn(f"{path} has no objective, so any feasible point solves it", stacklevel=2)
        sides = {
            "lower": model.x_lb,
            "upper": model.x_ub,
            "constraint_lower": model.g_lb,
            "constraint_upper": model.g_ub,
        }
        self.data: dict[str, Any] = {"x0": model.x_init} | {
            name: with_infinities(np.array(side)) for name, side in sides.items()
        }
        outputs = [
            casadi.MX(0) + model.f if self.header.objectives else casadi.MX(0),
            casadi.vertcat(*model.g),
        ]
        x, y = casadi.SX.sym("x", self.header.variables), casadi.SX.sym("y", self.header.constraints)
        f, c = casadi.Function("model", [casadi.vertcat(*model.x)], outputs).expand()(x)
        of_x = {"f": f, "gradient": casadi.gradient(f, x), "hessian": casadi.hessian(f, x)[0]}
        self._functions = {name: _numeric(casadi, name, [x], output) for name, output in of_x.items()}
        if self.header.constraints:
            for name, inputs, output in (
                ("constraints", [x], c),
                ("jacobian", [x], casadi.jacobian(c, x)),
                ("constraint_hessian", [x, y], casadi.hessian(casadi.dot(y, c), x)[0]),
            ):
                self._functions[name] = _numeric(casadi, name, inputs, output)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Functions, self._source

    def call(self, name: str, *arguments: Any) -> Any:
        return self._functions[name](*arguments)


def _numeric(casadi: Any, name: str, inputs: list[Any], output: Any) -> Callable[..., Any]:
    """An expression as a function of arrays. A matrix comes as CSR, which is CasADi's form of its transpose."""
    function = casadi.Function(name, inputs, [output.T if name in MATRICES else casadi.densify(output)])
    buffer, evaluate = function.buffer()
    starts, columns = (np.array(each, dtype=np.int32) for each in function.sparsity_out(0).get_ccs())
    shape, sizes = output.shape, [each.numel() for each in inputs]
    lock = threading.Lock()  # The buffer holds one call's arguments.

    def call(*arguments: Any) -> Any:
        arrays = [
            np.array(each, dtype=float).reshape(size) for each, size in zip(arguments, sizes, strict=True)
        ]
        values = np.empty(len(columns))
        with lock:
            for place, array in enumerate(arrays):
                buffer.set_arg(place, array.data)
            buffer.set_res(0, values.data)
            evaluate()
        if name in MATRICES:
            return sparse.csr_array((values, columns.copy(), starts.copy()), shape)
        return float(values[0]) if name == "f" else values

    return call
