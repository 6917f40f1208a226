"""An outside program as an algorithm: a problem file in, a solution out, checked like any other."""

import functools
import inspect
import math
import os
import re
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from keyword import iskeyword
from pathlib import Path
from typing import Any

from ...problems.errors import InputError, unknown_name
from ...problems.feasibility.system import LinearSystem
from ...problems.integer.problem import IntegerProgram
from ...problems.problem import Problem
from ...problems.program.problem import Program
from ...problems.solution import Solution, Status
from ...problems.text import format_suffix, unpacked_bytes
from ..forms import model_of
from ..registry import Unsupported, algorithm
from ..solving import as_claim
from .answers import read_answer
from .mps import write_mps
from .process import find_program, solve_by_program
from .session import Session, close_sessions, session_of

_PLACEHOLDER = re.compile(r"\{\{|\}\}|\{(\w+)\}")
WRITTEN_AS_MPS = (Program, IntegerProgram, LinearSystem)
_PATHS = ("problem", "solution", "here")
_SETTINGS = {"tolerance": 1e-6, "time_limit": math.inf, "threads": 1, "seed": 0}
#: These change from solve to solve, so a program that stays alive cannot have them on its command line.
_SENT_FOR_EACH_SOLVE = {"problem", "solution", "tolerance", "time_limit", "seed"}
#: What a program is told when there is no time limit. Few can parse "inf".
_FOR_EVER = 10**9
#: What a program may take, beyond the time limit, for untimed work. A worker has 60 s for the same.
_UNTIMED_SECONDS = 55.0

_Command = str | Sequence[str | os.PathLike[str]]


def command_algorithm(
    name: str,
    command: _Command,
    *,
    solves: type[Problem] = Program,
    write: Callable[[Any, Path], object] | None = None,
    read: Callable[[Any, Path], Any] = read_answer,
    suffix: str = ".mps",
    options: Mapping[str, bool | int | float | str] | None = None,
    exit_codes: Collection[int] = (0,),
    install: str = "",
    original: Collection[str] = (),
    keep_alive: bool = False,
    warm_up: bool = True,
    version: _Command = (),
) -> Callable[..., Any]:
    """Register a program as the algorithm `name`, and return a function that runs it on a problem.

    No shell is involved. Writing the problem and reading the solution are not timed.

    command     A list of arguments, or a string that is split as a shell would. In each argument, these are
                filled in: {problem} and {solution}, two paths; {here}, the folder of the file that makes this
                call; {tolerance}, {time_limit}, {threads} and {seed}; and the keys of `options`. With no
                {solution}, the solution is what the program prints.
    solves      The type of problem that it takes.
    write       `write(problem, path)` makes the problem file, whose name ends in `suffix`. A `Program`,
                `IntegerProgram` or `LinearSystem` is written as free MPS by default.
    read        `read(problem, path)` returns x or a `Solution`.
    options     Each further option, with its default.
    exit_codes  The exit statuses of a normal end. Any other is an error.
    install     The hint that is shown, with the status `unsupported`, if the program is missing.
    original    The formats that the program reads, such as [".mps", ".lp"]. A problem that came from such a file
                is handed over as an unpacked copy of that file.
    keep_alive  One process serves all solves, and takes `set`, `read`, `solve` and `write` as requests on its
                standard input. Only `solve` is timed. docs/outside-programs.md has the protocol.
    warm_up     With `keep_alive`, a new process first solves its problem once with no clock, to compile.
    version     A command, such as "mysolver --version", whose first line is recorded as the version.

    Example:

        command_algorithm("mine", "{here}/mysolver {problem} --eps {tolerance} --out {solution}")
    """
    runs_own_code = keep_alive or write is not None or read is not read_answer
    if write is None and isinstance(solves, type) and issubclass(solves, WRITTEN_AS_MPS):
        write = write_as_mps
    if write is None and not original:
        raise InputError(
            f"algorithm {name!r}: only an IntegerProgram, Program or LinearSystem has a default file; pass `write`"
        )
    defaults = {**_SETTINGS, **(options or {})}
    template = _template(name, command, defaults, keep_alive)
    formats = [
        f".{each.lower().lstrip('.')}" for each in ([original] if isinstance(original, str) else original)
    ]
    caller = sys._getframe(1).f_globals
    here = Path(caller.get("__file__", "notebook")).absolute().parent
    asking_version = tuple(_fill(word, {"here": here}) for word in _split(name, version, ["here"]))
    close_sessions(name)  # A notebook may have built the program anew.

    def prepare(problem: Problem, **given: Any) -> _Call:
        values = defaults | given
        time_limit = float(values["time_limit"])
        values["time_limit"] = f"{min(time_limit, _FOR_EVER):.12g}"
        program = find_program(_fill(template[0], values | {"here": here}), install)
        folder = tempfile.TemporaryDirectory(prefix="rhotau-")
        copy = original_file(problem, formats, Path(folder.name))
        source, answer = copy or Path(folder.name, f"problem{suffix}"), Path(folder.name, "solution.sol")
        if not copy:
            if write is None:
                folder.cleanup()
                raise Unsupported(f"it takes only a problem that was read from a {' or '.join(formats)} file")
            write(problem, source)
        filling = values | {"problem": source, "solution": answer, "here": here}
        arguments = [program, *(_fill(argument, filling) for argument in template[1:])]
        told = {key: values[key] for key in values if keep_alive or key in _placeholders(template)}
        call = _Call(problem, folder, answer, bool(copy), arguments, told, time_limit)
        if keep_alive:
            call.session = session_of(name, arguments)
            call.failure = _hand_over(call, call.session, source, warm_up)
        return call

    prints_answer = "solution" not in _placeholders(template)

    def run(call: _Call, **_: Any) -> Solution:
        if call.session:
            return call.failure or call.session.ask(["solve"], call.time_limit) or Solution()
        stdout = call.answer if prints_answer else None
        return solve_by_program(call.arguments, Solution, call.time_limit, stdout, exit_codes)

    def finish(call: _Call, ran: Solution) -> Solution:
        with call.folder:
            if call.session and ran.status is Status.SOLVED:
                ran = call.session.ask([f"write {call.answer}"], _UNTIMED_SECONDS + call.time_limit) or ran
            claim = _read(read, call) if ran.status is Status.SOLVED else ran
        stated = dict(claim.provenance or {})
        if asking_version and "version" not in stated:
            stated["version"] = _first_line_of(asking_version)
        stated["options"] = {"command": shlex.join(template), **call.told, **stated.get("options", {})}
        remark = "it was given rhotau's file, not an original" if formats and not call.is_original else ""
        counts = {**claim.counts, **ran.counts}
        return replace(claim, counts=counts, provenance=stated, message=claim.message or remark)

    def prepare_run_finish(problem: Problem, **given: Any) -> Solution:
        call = prepare(problem, **given)
        return finish(call, run(call))

    # The registry takes an algorithm's options from its signature, and its owner from its module.
    parameter = inspect.Parameter
    keywords = [parameter(key, parameter.KEYWORD_ONLY, default=value) for key, value in defaults.items()]
    for function in (prepare, run, prepare_run_finish):
        vars(function)["__signature__"] = inspect.Signature(
            [parameter("problem", parameter.POSITIONAL_ONLY), *keywords]
        )
        function.__module__ = caller.get("__name__", "__main__")
        function.__doc__ = f"Runs: {' '.join(template)}"
    vars(prepare)["runs_own_code"] = runs_own_code
    algorithm(name, solves=solves, prepare=prepare, finish=finish)(run)
    return prepare_run_finish


@dataclass(eq=False)
class _Call:
    """One solve, from the writing of its problem to the reading of its answer. `told` has the settings passed on."""

    problem: Problem
    folder: "tempfile.TemporaryDirectory[str]"
    answer: Path
    is_original: bool
    arguments: list[str]
    told: dict[str, Any]
    time_limit: float
    session: Session | None = None
    failure: Solution | None = None


def _hand_over(call: _Call, session: Session, source: Path, warm_up: bool) -> Solution | None:
    """None once a living program has the settings and the problem, and otherwise its failure."""
    requests = [*(f"set {key} {_as_text(value)}" for key, value in call.told.items()), f"read {source}"]
    if any("\n" in request for request in requests):
        raise InputError("a program that is kept alive cannot be sent an option or a path with a line break")
    if warm_up and not session.is_warm:
        requests = [*requests, "solve", f"write {call.answer}.warm-up", *requests]
    failure = session.ask(requests, _UNTIMED_SECONDS + call.time_limit)
    session.is_warm |= failure is None
    return failure


def original_file(problem: Problem, suffixes: Collection[str], folder: Path) -> Path | None:
    """An unpacked copy, in `folder`, of the file that a problem was read from, if it has one of these formats."""
    source: Path | None = getattr(problem, "source", None) if suffixes else None
    if source is None or format_suffix(source) not in suffixes or not source.is_file():
        return None
    copy = folder / f"problem{format_suffix(source)}"
    copy.write_bytes(unpacked_bytes(source))
    return copy


@functools.cache
def _first_line_of(command: tuple[str, ...]) -> str:
    try:
        printed = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            timeout=_UNTIMED_SECONDS,
        ).stdout
    except (OSError, subprocess.TimeoutExpired) as error:
        return f"unknown: {error}"
    return (
        printed.decode(errors="replace").strip().partition("\n")[0].strip() or "unknown: nothing was printed"
    )


def _split(name: str, command: _Command, placeholders: Sequence[str]) -> list[str]:
    try:
        words = shlex.split(command) if isinstance(command, str) else [str(word) for word in command]
    except ValueError as error:
        raise InputError(f"algorithm {name!r}: cannot split its command: {error}") from None
    if isinstance(command, str) and (operators := {"|", "<", ">", ">>", "2>", "2>&1", "&&", ";"} & {*words}):
        raise InputError(
            f"algorithm {name!r}: no shell runs its command, so put {min(operators)} in a script"
        )
    for key in _placeholders(words) - {*placeholders}:
        raise unknown_name(f"placeholder in the command of {name}", key, placeholders)
    return words


def _template(name: str, command: _Command, options: Collection[str], keep_alive: bool) -> list[str]:
    for key in options:
        if key in _PATHS or not key.isidentifier() or iskeyword(key):
            raise InputError(f"algorithm {name!r}: an option cannot be named {key!r}")
    template = _split(name, command, [*_PATHS, *options])
    if not template or _placeholders(template[:1]) & {"problem", "solution"}:
        raise InputError(f"algorithm {name!r}: its command must start with a program")
    if keep_alive and (sent := _placeholders(template) & _SENT_FOR_EACH_SOLVE):
        raise InputError(
            f"algorithm {name!r}: with keep_alive, {{{min(sent)}}} is sent as a request: take it out of the command"
        )
    if not keep_alive and "problem" not in _placeholders(template):
        raise InputError(f"algorithm {name!r}: its command must name the problem file, as {{problem}}")
    return template


def _placeholders(template: Sequence[str]) -> set[str]:
    return {key for argument in template for key in _PLACEHOLDER.findall(argument) if key}


def _fill(argument: str, values: Mapping[str, object]) -> str:
    return _PLACEHOLDER.sub(lambda match: _as_text(values[match[1]]) if match[1] else match[0][0], argument)


def _as_text(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def write_as_mps(problem: Any, path: Path) -> None:
    if isinstance(problem, IntegerProgram):
        model = replace(model_of(problem.constraints), c=problem.c)
        write_mps(model, path, problem.integer, problem.semicontinuous, problem.sos)
    else:
        write_mps(model_of(problem), path)


def _read(read: Callable[[Any, Path], Any], call: _Call) -> Solution:
    if not call.answer.exists():
        return Solution(status=Status.ERROR, message="the program ended without writing {solution}")
    try:
        if read is read_answer:
            return read_answer(call.problem, call.answer, call.is_original)
        return as_claim(read(call.problem, call.answer))
    except InputError as error:
        return Solution(status=Status.ERROR, message=str(error))
